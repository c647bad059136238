"""Torsional vibration of a tree of disks and shafts, with pendulum absorbers. See docs/developers/torsion.md."""
