"""The motion that repeats each turn, for any machine with one crank and a motor.

Start at `cycle`, which directs the other modules. docs/developers/periodic-solver.md explains the method and its words.
"""
