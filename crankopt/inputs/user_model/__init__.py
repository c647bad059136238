"""The user's own model: a Python function, and the file that holds it."""
