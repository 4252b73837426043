"""Speed and memory, beside QuantLib where it has a counterpart."""
