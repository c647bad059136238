"""From a checked study to a stored run: the design space, the search, and what it found."""
