"""report.html: one file in which to explore a front offline."""
