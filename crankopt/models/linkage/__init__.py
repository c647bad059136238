"""`linkage`: the user's own mechanism of one crank, links and sliders, described in the study file."""

from crankopt.models.linkage.model import Linkage

MODEL = Linkage()
