import numpy as np

import crankopt


@crankopt.model(
    parameters={"width": "mm", "height": "mm", "material": ["steel", "aluminium"]},
    outputs={"mass": "kg", "stress": "MPa"},
)
def bar(width, height, material):
    """A cantilever of 1 m with 2 kN at its tip."""
    if np.any(height > 4 * width):
        raise ValueError("it would buckle sideways")
    density = {"steel": 7850, "aluminium": 2700}[material]
    return {"mass": 1e-6 * density * width * height, "stress": 12e6 / (width * height**2)}
