"""From data to a market: quotes to forwards and smiles, rates to a curve, prices to a vol."""
