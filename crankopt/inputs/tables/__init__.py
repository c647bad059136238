"""Tables from CSV, text and xlsx files."""
