"""Carry out a run: replay what is stored, solve the rest on threads, workers or a cluster, and store it."""
