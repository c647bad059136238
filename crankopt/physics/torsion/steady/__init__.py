"""Steady vibration at small swing, and the search for its peaks over a range of speed."""
