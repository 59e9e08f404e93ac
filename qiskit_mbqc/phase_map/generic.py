"""Generic matrices: one measured node for each of their 4^n − 1 real parameters."""

import math

import numpy as np

from qiskit_mbqc.model.clifford import Matrix
from qiskit_mbqc.phase_map.arrays import count_qubits
from qiskit_mbqc.phase_map.effort import Effort
from qiskit_mbqc.phase_map.fitting import fit_angles, nearest_unitary
from qiskit_mbqc.phase_map.ladders import Ladder

MAX_GENERIC_QUBITS = 4
_STARTS = 40


def generic_ladder(matrix: Matrix, effort: Effort) -> Ladder | None:
    """Fit 4^n − 1 steps to a matrix, from one random start after another."""
    qubits = count_qubits(matrix)
    steps = _steps(qubits)
    problem = np.array([steps]), nearest_unitary(matrix)[None]
    for start in range(_STARTS):
        if not effort.spend(1, f"fitting {qubits + len(steps)} nodes, start {start + 1}"):
            break
        angles = effort.rng.uniform(-math.pi, math.pi, (1, len(steps)))
        if found := fit_angles(*problem, angles, rounds=300, least_gain=0.003):
            wrapped = [math.remainder(angle, math.tau) for angle in found[1].tolist()]
            return Ladder(steps, wrapped, (), range(qubits))
    return None


def _steps(qubits: int) -> list[tuple[int, int]]:
    """Advance the wires in turn, with CZs along the line after every second round.

    Two steps between CZs are all that a wire can use, since a Z rotation passes through a CZ.
    """
    steps = []
    for step in range(4**qubits - 1):
        turn, wire = divmod(step, qubits)
        joined = turn > 0 and turn % 2 == 0 and wire + 1 < qubits
        steps.append((wire, joined << (wire + 1)))
    return steps
