"""The shaft line: its nodes, pendulums and exciting torques, and its modes."""
