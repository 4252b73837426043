"""What is traded: payoffs, their exercise and their dates."""
