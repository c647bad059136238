"""Text in, checked SI values out: units, tables, formulas and the study file."""
