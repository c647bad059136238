"""Steady vibration with the full pendulum equations, by harmonic balance and continuation."""
