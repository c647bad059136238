"""A box cantilever, 1 m long with 2 kN at its tip. It has no result where the walls meet."""

import numpy as np

import crankopt


@crankopt.model(
    parameters={"width": "mm", "height": "mm", "wall": "mm", "material": ["steel", "aluminium", "=1+1", "<b>bold</b>"]},
    outputs={"mass": "kg", "deflection": "mm", "stress": "MPa", "cost": "EUR", "frequency": "Hz"},
)
def beam(width, height, wall, material):
    modulus, density, price = (210e3, 7.85e-6, 1.5) if material in ("steel", "=1+1") else (70e3, 2.7e-6, 6.0)
    area = width * height - (width - 2 * wall) * (height - 2 * wall)
    moment = (width * height**3 - (width - 2 * wall) * (height - 2 * wall) ** 3) / 12
    mass = np.where(2 * wall < 0.8 * width, 1000 * area * density, np.nan)
    deflection = 2000 * 1000**3 / (3 * modulus * moment)
    return {
        "mass": mass,
        "deflection": deflection,
        "stress": 1e6 * height / moment,
        "cost": mass * price + 0.02 * height,
        "frequency": 10 * np.sqrt(2000 / deflection / mass),
    }
