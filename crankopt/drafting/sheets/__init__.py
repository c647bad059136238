"""The sheets of a package, as lines and texts in millimetres of paper."""
