"""Numbers, units and formulas as people type them."""
