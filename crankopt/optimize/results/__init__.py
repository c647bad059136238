"""A stored run, and the questions that people ask of it: picks, filters and its history."""
