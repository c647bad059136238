"""`exciter`: a four-bar whose imbalances shake the foundation with a wanted force, or not at all."""

from crankopt.models.exciter.model import Exciter

MODEL = Exciter()
