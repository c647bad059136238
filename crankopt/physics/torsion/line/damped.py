"""Damped modes: the roots s of det(s²J + sB + K) = 0, with ω = |s| and ζ = −Re s / |s|.

They are found over the undamped modes, for which K = 1 and J = 1/ω². ψ is not part of B: it adds ψ_r / 4π to ζ.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.line.modes import Eigenmodes

_NEARLY_CRITICAL = 0.1  # times ζ, counted as mixing, so that a mode is solved as damped well before it is overdamped
_LEAST_GAP = 1e-12  # between two modes of one frequency

_RESOLVED = (1e-10, 1e8)  # of σ: slower roots are the rigid motion or creep, and faster ones have no inertia
_REAL = 1e-4  # of |s|: rounding can give a double real root so much of an imaginary part
_SAME_FREQUENCY_BITS = 20  # roots that agree to so many are listed by their damping
_TINY = 1e-300  # keeps the quotients of a motion that strains nothing finite


class Roots(NamedTuple):
    """By design and root. Those that oscillate come first, slowest first, and then the real ones, fastest first."""

    frequencies: np.ndarray  # |s|
    damping_ratios: np.ndarray  # 1 for a real root
    dissipations: np.ndarray
    angles: np.ndarray  # and by node, at the instant when the largest of them peaks
    oscillates: np.ndarray


@kernel(_nrt=False)
def measure_mixing(
    designs: np.ndarray,
    found: Eigenmodes,
    count: int,
    reach: np.ndarray,
    rigid_rates: np.ndarray,
    mixing: np.ndarray,
) -> None:
    """Fill in, by design, the most that viscous damping can mix one undamped mode s into another r.

    That is ω_r B_ss / |1 − ω_r²/ω_s²|, and its square bounds the relative error of the light-damping formulas. The
    modes r are the first `count` and those below the frequency `reach`. `rigid_rates` is B/J of the rigid motion.
    """
    for design in range(len(designs)):
        nodes, slowness = designs[design], found.slowness[design]
        most = rigid_rates[design] * math.sqrt(slowness[0])
        for s in range(len(slowness)):
            twists, angles = found.twists[design, s], found.angles[design, s]
            viscous = 0.0
            for i in range(len(nodes)):
                viscous += nodes[i].damping * twists[i] ** 2 + nodes[i].ground_damping * angles[i] ** 2
            for r in range(len(slowness)):
                if r >= count and slowness[r] * reach[design] ** 2 < 1:
                    break
                loss = viscous / math.sqrt(slowness[r])
                if r == s:
                    most = max(most, _NEARLY_CRITICAL * loss / 2)
                else:
                    most = max(most, loss / max(abs(1 - slowness[s] / slowness[r]), _LEAST_GAP))
        mixing[design] = most


def damped_roots(nodes: np.ndarray, found: Eigenmodes, rigid_inertia: np.ndarray | None, shift: np.ndarray) -> Roots:
    """`rigid_inertia` is None for a driveline that is held to the ground. `shift` is σ, a typical frequency."""
    inertia, twists, angles = found
    stiffness = np.ones_like(inertia)
    if rigid_inertia is not None:
        inertia, stiffness = np.column_stack([rigid_inertia, inertia]), np.pad(stiffness, ((0, 0), (1, 0)))
        twists = np.pad(twists, ((0, 0), (1, 0), (0, 0)))
        angles = np.pad(angles, ((0, 0), (1, 0), (0, 0)), constant_values=1)
    viscous = (twists * nodes["damping"][:, None]) @ twists.swapaxes(1, 2)
    viscous += (angles * nodes["ground_damping"][:, None]) @ angles.swapaxes(1, 2)
    roots, shapes = _roots(inertia, viscous, stiffness, shift[:, None, None])

    sizes = np.sqrt(roots.real**2 + roots.imag**2)
    is_resolved = (sizes > _RESOLVED[0] * shift[:, None]) & (sizes < _RESOLVED[1] * shift[:, None])
    oscillates = is_resolved & (roots.imag > _REAL * sizes)
    is_real = is_resolved & (np.abs(roots.imag) <= _REAL * sizes)
    sizes = np.where(is_resolved, sizes, _RESOLVED[1] * shift[:, None])
    ratios = np.where(oscillates, np.maximum(-roots.real, 0) / sizes, 1.0)
    digits, exponents = np.frexp(sizes)
    rounded = np.ldexp(np.round(np.ldexp(digits, _SAME_FREQUENCY_BITS)), exponents)
    order = np.lexsort((ratios, np.where(oscillates, rounded, -rounded), ~is_real, ~oscillates))[:, : inertia.shape[1]]
    sizes, ratios, oscillates = (np.take_along_axis(each, order, axis=1) for each in (sizes, ratios, oscillates))
    shapes = np.take_along_axis(shapes, order[..., None], axis=1)

    real, imaginary = shapes.real.copy(), shapes.imag.copy()
    energies = ((real @ twists) ** 2 + (imaginary @ twists) ** 2) * nodes["stiffness"][:, None]
    losses = (energies * nodes["dissipation"][:, None]).cumsum(axis=2)[..., -1]
    dissipations = losses / (energies.cumsum(axis=2)[..., -1] + _TINY)
    ratios = ratios + oscillates * dissipations / (4 * math.pi)
    return Roots(sizes, ratios, dissipations, _at_peak(real @ angles, imaginary @ angles), oscillates)


def _roots(
    inertia: np.ndarray, viscous: np.ndarray, stiffness: np.ndarray, shift: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The roots, and [design, root, coordinate] their shapes.

    The state (√K q, √J q̇) measures energy, and obeys ẋ = Ax. The eigenvalues 1/(σ − s) of (σ − A)⁻¹ are then at most
    1/σ, so that neither a locked damper nor a motion without inertia costs the other roots any digits.
    """
    unit = np.eye(inertia.shape[1])
    dynamic = shift * viscous + (shift**2 * inertia[:, None] + stiffness[:, None]) * unit
    scale = 1 / np.sqrt(np.diagonal(dynamic, axis1=1, axis2=2))[..., None]
    root_stiffness, root_inertia = np.sqrt(stiffness)[..., None], np.sqrt(inertia)[..., None]
    loads = np.concatenate([-root_stiffness * unit, shift * root_inertia * unit], axis=2)
    balanced = scale * dynamic * scale.swapaxes(1, 2) + np.finfo(float).eps * len(unit) * unit  # regular, if just
    rates = scale * np.linalg.solve(balanced, scale * loads)
    positions = (root_stiffness * rates + np.hstack([unit, 0 * unit])) / shift
    values, vectors = np.linalg.eig(np.concatenate([positions, root_inertia * rates], axis=1))
    squares = values.real**2 + values.imag**2 + _TINY
    roots = shift[:, 0] - values.real / squares + 1j * (values.imag / squares)
    shapes = rates @ vectors.real.copy() + 1j * (rates @ vectors.imag.copy())
    return roots, shapes.swapaxes(1, 2)


def _at_peak(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Complex shapes as real ones, scaled as `Modes.shapes` are."""
    largest = (real**2 + imaginary**2).argmax(axis=2)[..., None]
    x, y = np.take_along_axis(real, largest, axis=2), np.take_along_axis(imaginary, largest, axis=2)
    shapes = (real * x + imaginary * y) / (x**2 + y**2 + _TINY)
    return shapes * np.copysign(1, shapes[..., :1])
