"""Materials, with typical handbook values in SI. Models and drawings take them from here alone."""

from typing import NamedTuple


class Material(NamedTuple):
    name: str
    density: float
    elastic_modulus: float
    poisson_ratio: float
    strength: float  # yield strength; tensile strength for grey iron, which does not yield
    allowable_rim_speed: float  # of a plain flywheel, by shop practice rather than by stress

    @property
    def shear_modulus(self) -> float:
        """G = E / 2(1 + ν)."""
        return self.elastic_modulus / (2 * (1 + self.poisson_ratio))


MATERIALS = {
    material.name: material
    for material in (
        Material("steel", 7850.0, 210e9, 0.30, 300e6, 60.0),
        Material("alloy-steel", 7850.0, 210e9, 0.30, 650e6, 100.0),
        Material("stainless-steel", 7900.0, 200e9, 0.30, 200e6, 50.0),
        Material("cast-iron", 7200.0, 110e9, 0.26, 200e6, 25.0),
        Material("ductile-iron", 7100.0, 169e9, 0.275, 320e6, 45.0),
        Material("aluminium", 2700.0, 70e9, 0.33, 240e6, 60.0),
        Material("bronze", 8800.0, 100e9, 0.34, 140e6, 25.0),
    )
}
STEEL = MATERIALS["steel"]
