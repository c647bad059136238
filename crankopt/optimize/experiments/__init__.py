"""Runs whose designs are known beforehand: sweeps, sensitivities and tolerances."""
