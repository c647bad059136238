"""The assumptions of the linear driveline that its outputs can test. The absorbers test their own."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Batch, Caution
from crankopt.models.driveline.system import System
from crankopt.models.driveline.transients import NEVER
from crankopt.physics.torsion.line.tree import is_anchor
from crankopt.physics.torsion.steady.small_swing import HIGH

Outputs = Mapping[str, np.ndarray]

_TORQUES = ("torque_amplitude", "peak_torque", "run_up_torque")  # a shaft's outputs
_SHEAR_YIELD = 1 / math.sqrt(3)  # of the yield strength in tension, by von Mises
_WIDEST_TWIST = math.radians(30)  # a judgement: few couplings are linear so far, and many have met their stops
_HEAVIEST_DISSIPATION = 3.0  # here ζ = ψ/4π is 3 % above the ζ whose free vibration has the decrement ψ/2
_LIGHT_RING = 0.1  # of its hub's inertia: locked or loose, it moves a frequency by less than 5 %
_NOTABLE_SHARE = 0.15  # of a mode's damping: if the frequency has moved by a third, the whole is then off by 5 %


def linear_cautions(batch: Batch, system: System, outputs: Outputs) -> Iterator[Caution]:
    for member in system.topology.members["shafts"]:
        names = [name for torque in _TORQUES if (name := f"{member}.{torque}") in outputs]
        if names:
            torque = np.max([outputs[name] for name in names], axis=0)
            yield from _yielding(batch, member, torque)
            yield from _wide_twist(batch, member, torque, outputs)
    if system.mode_count:
        yield from _heavy_damping(system, outputs)
    if system.mode_count and (system.pulses or "run_up_time" in batch):
        yield _dissipation_beside_a_damper(system, outputs)
    if "settling_time" in outputs:
        yield _never_settles(outputs["settling_time"])
    if system.pulses and "speed_to" in batch:
        yield _repeated_pulse(system, outputs)


def _yielding(batch: Batch, member: str, torque: np.ndarray) -> Iterator[Caution]:
    """Only of a shaft whose section and material are known."""
    is_other_material = f"{member}.shear_modulus" in batch and f"{member}.material" not in batch
    if f"{member}.diameter" not in batch:
        return
    material = MATERIALS[batch.get(f"{member}.material", "steel")]
    diameter, bore = batch[f"{member}.diameter"], batch.get(f"{member}.bore", 0.0)
    stress = 16 * torque * diameter / (math.pi * (diameter**4 - bore**4))
    limit = _SHEAR_YIELD * material.strength
    advice = "Name its material, or" if is_other_material else "Choose a stronger material, or"

    def sentence(design: int) -> str:
        return (
            f"{member} reaches a shear stress of {stress[design] / 1e6:.0f} MPa, and {material.name} gives way at about"
            f" {limit / 1e6:.0f} MPa, so its torques, which are elastic, do not hold. {advice} constrain its stress"
            " well below that, to leave room for the mean torque and fatigue."
        )

    yield Caution("a shaft yields", stress > limit, sentence)


def _wide_twist(batch: Batch, member: str, torque: np.ndarray, outputs: Outputs) -> Iterator[Caution]:
    """Only of a joint that is given by its stiffness, and whose spring carries the torque rather than its dashpot."""
    if f"{member}.stiffness" not in batch or f"{member}.diameter" in batch or "natural_frequency_1" not in outputs:
        return
    stiffness = batch[f"{member}.stiffness"]
    is_spring = stiffness > batch[f"{member}.damping"] * math.tau * outputs["natural_frequency_1"]
    twist = torque / stiffness

    def sentence(design: int) -> str:
        return (
            f"{member} twists by about {math.degrees(twist[design]):.0f}°, and its stiffness is taken to be constant."
            " Check that the real part is linear so far and clear of its stops, or constrain its torque."
        )

    yield Caution("a joint twists far", is_spring & (twist > _WIDEST_TWIST), sentence)


def _heavy_damping(system: System, outputs: Outputs) -> Iterator[Caution]:
    numbers = range(1, system.mode_count + 1)
    is_overdamped = np.array([outputs[f"modal_damping_ratio_{r}"] == 1 for r in numbers])
    dissipations = np.array([outputs[f"modal_dissipation_{r}"] for r in numbers]) * ~is_overdamped

    def overdamped(design: int) -> str:
        r = is_overdamped[:, design].argmax() + 1
        return (
            f"Mode {r} is overdamped: it does not oscillate, so natural_frequency_{r} and its critical speeds tell only"
            " how fast it dies. Judge resonances by separation_margin, which leaves such modes out."
        )

    def lossy(design: int) -> str:
        r = dissipations[:, design].argmax()
        return (
            f"Mode {r + 1} has a dissipation of {dissipations[r, design]:.3g}. Above {_HEAVIEST_DISSIPATION:g}, ψ = 2λ"
            " and ζ = ψ/4π overstate the damping of a free vibration by more than 3 %, so its damping ratio and any"
            " pulses are in doubt. Give the shaft's viscous damping instead."
        )

    yield Caution("a mode is overdamped", is_overdamped.sum(axis=0) > 0, overdamped)
    yield Caution("the dissipation is heavy", dissipations.max(axis=0) > _HEAVIEST_DISSIPATION, lossy)


def _dissipation_beside_a_damper(system: System, outputs: Outputs) -> Caution:
    """In time, ψ damps each undamped mode at that mode's frequency, from which a strong damper moves the vibration."""
    nodes, frequency = system.nodes, math.tau * outputs["natural_frequency_1"][:, None]
    ends = np.array([nodes["inertia"], nodes["inertia"][:, system.topology.parents]])
    moves_a_mass = (ends.min(axis=0) > _LIGHT_RING * ends.max(axis=0)) | is_anchor(nodes)
    outweighs_spring = moves_a_mass & (nodes["damping"] * frequency > nodes["stiffness"])
    outweighs_inertia = nodes["ground_damping"] > nodes["inertia"] * frequency
    share = outputs["modal_dissipation_1"] / (4 * math.pi) / outputs["modal_damping_ratio_1"]

    def sentence(design: int) -> str:
        return (
            f"Dissipation gives {100 * share[design]:.0f} % of the damping of mode 1, and a strong viscous damper has"
            " moved that mode. Pulses and run-ups apply ψ at the undamped frequencies, so their damping is in doubt."
            " Give each shaft its equivalent_damping_1 as damping, in place of ψ."
        )

    fails = (outweighs_spring | outweighs_inertia).any(axis=1) & (share > _NOTABLE_SHARE)
    return Caution("dissipation acts beside a strong damper", fails, sentence)


def _never_settles(settling_time: np.ndarray) -> Caution:
    sentence = f"Nothing damps the ringing after the pulses, and a settling_time of {NEVER:.0e} s stands for never."
    return Caution(
        "the ringing never dies", settling_time >= NEVER, lambda _: f"{sentence} Give a shaft its dissipation."
    )


def _repeated_pulse(system: System, outputs: Outputs) -> Caution:
    """If the pulses come once in each turn of their disk, at the highest speed."""
    fastest = system.gearing[:, [pulse.disk for pulse in system.pulses]].max(axis=1) * system.ranges[:, HIGH]
    period = math.tau / fastest
    ringing = outputs.get("settling_time", np.full(len(period), NEVER))

    def sentence(design: int) -> str:
        lasts = f"lasts {ringing[design]:.3g} s" if ringing[design] < NEVER else "never dies"
        return (
            f"The ringing after the pulses {lasts}, and their disk turns once in {period[design]:.3g} s at speed_to."
            " They are solved as a single blow: if they come every turn, the torques can build up beyond the peaks"
            " given. Then constrain settling_time to less than the time between two blows."
        )

    return Caution("a pulse may repeat while the last still rings", ringing > period, sentence)
