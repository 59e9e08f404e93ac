"""Running a few branches of a pattern without flow on one state, to find two that differ."""

import math
import random
from collections.abc import Sequence

import numpy as np

from qiskit_mbqc.model.clifford import Matrix
from qiskit_mbqc.model.commands import Command, Measure
from qiskit_mbqc.verification.dense import apply_rotations, is_affordable, random_states
from qiskit_mbqc.verification.pattern_form import Trace, trace
from qiskit_mbqc.verification.paulis import Pauli
from qiskit_mbqc.verification.rotations import Rotation

_BRANCHES = 8
#: A less likely branch would magnify rounding.
_LEAST_AMPLITUDE = 1e-3
_LEAST_DIFFERENCE = 1e-8


def branches_differ(
    commands: Sequence[Command], inputs: tuple[int, ...], outputs: tuple[int, ...]
) -> bool:
    """Say whether two branches were found that take one input to different states."""
    measured = [command.node for command in commands if isinstance(command, Measure)]
    rng = random.Random(0)
    first = None
    for _ in range(_BRANCHES):
        ones = {node for node in measured if rng.random() < 0.5}
        traced = trace(commands, inputs, outputs, ones, project=True)
        assert isinstance(traced, Trace)
        if not is_affordable(traced.form.rotations, traced.slots, 0):
            return False
        if (found := _expectations(traced)) is None:
            continue
        first = first or found
        slack = _LEAST_DIFFERENCE + 4 * traced.form.error / _LEAST_AMPLITUDE
        if any(abs(ours - theirs) > slack for ours, theirs in zip(first, found, strict=True)):
            return True
    return False


def _expectations(traced: Trace) -> list[float] | None:
    """Return those of X and Z on each output, or None if the branch is too unlikely."""
    form = traced.form
    state = np.zeros((2**traced.slots, 1), dtype=complex)
    state[: 2**form.inputs] = random_states(form.inputs, 1)
    done = 0
    for place, observable in traced.projections:
        state = apply_rotations(form.rotations[done:place], state)
        state, done = (state + _times(observable, state)) / 2, place
    if (size := np.linalg.norm(state)) < _LEAST_AMPLITUDE:
        return None
    state = apply_rotations(form.rotations[done:], state / size)
    return [float(np.vdot(state, _times(row, state)).real) for row in form.clifford.rows]


def _times(pauli: Pauli, state: Matrix) -> Matrix:
    return 1j * apply_rotations([Rotation(0, 0, math.pi).about(pauli)], state)
