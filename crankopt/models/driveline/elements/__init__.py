"""What a driveline is made of. Each kind of element is one module, and `ELEMENTS` lists them."""

from crankopt.models.driveline.elements.absorbers import Absorbers
from crankopt.models.driveline.elements.disks import Disks
from crankopt.models.driveline.elements.element import Elements
from crankopt.models.driveline.elements.excitations import Excitations
from crankopt.models.driveline.elements.gears import Gears
from crankopt.models.driveline.elements.pulses import Pulses
from crankopt.models.driveline.elements.shafts import Shafts

# Parameters, problems and notes come in this order. Outputs do too, but that those of joints come first.
ELEMENTS: Elements = (Disks, Shafts, Gears, Excitations, Pulses, Absorbers)
