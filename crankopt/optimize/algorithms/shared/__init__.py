"""What the algorithms share: `Trials`, through which they score designs, and the parts of an evolutionary search."""
