"""A run as people see it: the page, figures, exports and a notebook's summary."""
