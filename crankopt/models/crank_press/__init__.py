"""The six-link crank press with a base link, after Tuleshov, Kuatova, Khabiev and Merkibayeva (2025)."""

from crankopt.models.crank_press.model import CrankPress

MODEL = CrankPress()
