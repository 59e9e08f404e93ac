"""One-qubit unitaries: Euler angles, and merging runs of rotations on one wire."""

import cmath
import math
from collections.abc import Iterable
from typing import TypeAlias

from qiskit_mbqc.compiler.program import NOISE, TO_Z, Builder, Op, Program
from qiskit_mbqc.model.angles import QUARTER
from qiskit_mbqc.model.clifford import INVERSE, MATRICES, Matrix, X, Y, Z

#: (u, v) stands for the matrix [[u, −v*], [v, u*]].
Spinor: TypeAlias = tuple[complex, complex]


def spinor(matrix: Matrix) -> Spinor:
    """Take the global phase out of a 2×2 unitary."""
    (a, b), (c, d) = matrix.tolist()
    phase = cmath.sqrt(a * d - b * c)
    return a / phase, c / phase


def _then(first: Spinor, second: Spinor) -> Spinor:
    (u, v), (p, q) = first, second
    return p * u - q.conjugate() * v, q * u + p.conjugate() * v


_TO_Z = {axis: spinor(MATRICES[clifford]) for axis, clifford in TO_Z.items()}
_FROM_Z = {axis: spinor(MATRICES[INVERSE[clifford]]) for axis, clifford in TO_Z.items()}


def euler_angles(unitary: Spinor, first: int = Z, last: int = Z) -> tuple[float, float, float]:
    """Return the angles of Rz, Ry and Rz, in circuit order, in a frame for each end.

    The first turns about the axis `first` and the third about `last`.
    """
    u, v = _then(_then(_FROM_Z[first], unitary), _TO_Z[last])
    middle = 2 * math.atan2(abs(v), abs(u))
    if middle < NOISE:
        return -2 * cmath.phase(u), middle, 0.0
    if middle > math.pi - NOISE:
        return -2 * cmath.phase(v), middle, 0.0
    return -cmath.phase(u) - cmath.phase(v), middle, cmath.phase(v) - cmath.phase(u)


def count_rotations(angles: Iterable[float]) -> int:
    """Count the angles that are not multiples of π/2."""
    return sum(abs(math.remainder(angle, QUARTER)) > NOISE for angle in angles)


def add_euler(
    builder: Builder, qubit: int, angles: tuple[float, float, float], first: int = Z, last: int = Z
) -> None:
    """Apply what `euler_angles` returned."""
    builder.local(qubit, TO_Z[first])
    for axis, angle in zip((Z, Y, Z), angles, strict=True):
        builder.rotate((4 * qubit + axis,), angle)
    builder.local(qubit, INVERSE[TO_Z[last]])


def merge_runs(program: Program, *, spend: bool) -> Program:
    """Rewrite runs so that they start and end about the axes of the ops around them.

    The outer rotations then share those ops' nodes, and a run costs at most two nodes. Without
    `spend`, a run never gains a rotation in return for a node. Returns `program` itself if no run
    changes.
    """
    size = len(program.wires)
    builder = Builder(size, program.slack)
    axes = [Z] * size
    runs: list[list[Op]] = [[] for _ in range(size)]
    changed = False
    for op in program.ops:
        legs, angle = op
        if len(legs) == 1 and type(angle) is float:
            runs[legs[0] >> 2].append(op)
            continue
        for leg in legs:
            wire = leg >> 2
            if runs[wire]:
                changed |= _add_run(builder, runs[wire], axes[wire], leg & 3, spend)
                runs[wire] = []
            axes[wire] = leg & 3
        builder.add((op,))
    for wire, run in enumerate(runs):
        if run:
            changed |= _add_run(builder, run, axes[wire], run[-1][0][0] & 3, spend)
    return builder.finish(program) if changed else program


def _add_run(builder: Builder, run: list[Op], first: int, last: int, spend: bool) -> bool:
    inner = len(run) - (run[0][0][0] & 3 == first) - (run[-1][0][0] & 3 == last)
    if inner > 1 and (spend or len(run) > 2):
        product: Spinor = (1, 0)
        for (leg,), angle in run:
            cos, sin = math.cos(angle / 2), math.sin(angle / 2)  # type: ignore[operator]
            axis = leg & 3
            turn = (cos - 1j * sin, 0) if axis == Z else (cos, -1j * sin if axis == X else sin)
            product = _then(product, turn)
        add_euler(builder, leg >> 2, euler_angles(product, first, last), first, last)
        return True
    builder.add(run)
    return False
