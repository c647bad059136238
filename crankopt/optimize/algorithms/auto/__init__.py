"""`auto`, the default search."""
