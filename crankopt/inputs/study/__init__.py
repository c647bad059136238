"""A study, from its TOML to checked values in SI."""
