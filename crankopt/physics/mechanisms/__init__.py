"""Positions, inertias and forces of planar mechanisms, and the shape of a flywheel."""
