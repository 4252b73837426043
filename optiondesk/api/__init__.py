"""The public Python functions and their results. `optiondesk` itself exports them."""
