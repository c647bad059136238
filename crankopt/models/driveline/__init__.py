"""Torsional vibration of disks, shafts and gears, with centrifugal pendulum absorbers."""

from crankopt.models.driveline.elements import ELEMENTS
from crankopt.models.driveline.model import Driveline

MODEL = Driveline(ELEMENTS)
