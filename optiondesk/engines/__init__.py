"""How it is priced: one stateless method to a module, and the table that picks among them."""
