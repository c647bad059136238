"""A whole exciter evaluation against pylinkage's compiled kinematics alone, per core, at 360 positions."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import RRRDyad
from pylinkage.simulation import Linkage
from pylinkage.solver.simulation import simulate, simulate_with_kinematics

import crankopt

FRAME, STEPS, DESIGNS, PEER_DESIGNS = 0.2, 360, 20_000, 1_000


def turning_four_bars() -> np.ndarray:
    """Rows of crank, coupler and rocker. All make a full turn, so that none is dismissed early."""
    lengths = np.random.default_rng(1).uniform(0.03, 0.6, (10 * DESIGNS, 3))
    crank, coupler, rocker = lengths.T
    return lengths[(FRAME + crank < coupler + rocker) & (abs(FRAME - crank) > abs(coupler - rocker))][:DESIGNS]


def ours(lengths: np.ndarray) -> None:
    result = crankopt.evaluate(
        "exciter",
        frame_length=FRAME,
        crank_length=lengths[:, 0],
        coupler_length=lengths[:, 1],
        rocker_length=lengths[:, 2],
        crank_speed="1500 rpm",
        pulse_force="20 kN",
        pulse_width="120 deg",
        pulse_angle=np.linspace(-np.pi, np.pi, len(lengths)),
        link_width="40 mm",
        link_thickness="10 mm",
    )
    assert (result["status"] == "ok").all()


def peer(lengths: np.ndarray, derivatives: bool) -> None:
    """pylinkage's Numba kernels, called directly: its classes would only add to the time."""
    origin, pivot = Ground(0.0, 0.0), Ground(FRAME, 0.0)
    crank = Crank(origin, radius=0.05, angular_velocity=2 * np.pi / STEPS)
    linkage = Linkage([origin, pivot, crank, RRRDyad(crank.output, pivot, distance1=0.2, distance2=0.2)])
    linkage.set_input_velocity(crank, omega=1.0)
    linkage.step_fast_with_kinematics(STEPS)
    data: Any = linkage._solver_data
    structure = data.constraints, data.joint_types, data.parent_indices, data.constraint_offsets, data.solve_order
    at_crank, at_dyad = data.constraint_offsets[2:4]
    for radius, coupler, rocker in lengths.tolist():
        data.constraints[at_crank], data.constraints[at_dyad], data.constraints[at_dyad + 1] = radius, coupler, rocker
        data.positions[2, 0], data.positions[2, 1] = radius, 0.0
        if derivatives:
            state = data.positions, data.velocities, data.accelerations
            drive = data.omega_values, data.alpha_values, data.crank_indices
            path = simulate_with_kinematics(*state, *structure, *drive, STEPS, 1.0)[0]
        else:
            path = simulate(data.positions, *structure, STEPS, 1.0)
    assert np.allclose(np.hypot(*(path[:, 3] - path[:, 2]).T), coupler)


def microseconds(job: Callable[[], None], designs: int) -> float:
    """CPU time per design: the best of five, after one to warm up."""
    times = []
    for _ in range(6):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return 1e6 * min(times[1:]) / designs


def main() -> None:
    lengths = turning_four_bars()
    whole = microseconds(lambda: ours(lengths), DESIGNS)
    kinematics = microseconds(lambda: peer(lengths[:PEER_DESIGNS], True), PEER_DESIGNS)
    positions = microseconds(lambda: peer(lengths[:PEER_DESIGNS], False), PEER_DESIGNS)
    print(f"crankopt.evaluate, every output:  {whole:6.1f} us per design")
    print(f"pylinkage, with accelerations:    {kinematics:6.1f} us, {kinematics / whole:.1f} times as long", end=" ")
    print("(target 8, aim 20)")
    print(f"pylinkage, positions alone:       {positions:6.1f} us, {positions / whole:.1f} times as long")


if __name__ == "__main__":
    main()
