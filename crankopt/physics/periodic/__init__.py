"""The motion that repeats each turn, for any machine with one crank and a motor."""
