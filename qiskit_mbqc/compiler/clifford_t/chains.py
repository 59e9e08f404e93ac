"""Z rotations as chains: (k₀, k₁, ...) is T^k₀, H, T^k₁, H and so on, one node for each H."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit.synthesis import gridsynth_rz

from qiskit_mbqc.model.clifford import IDENTITY, INVERSE, NAMED, PHASES, PULL_BACK, THEN, Y, Z
from qiskit_mbqc.model.errors import MBQCError

Chain: TypeAlias = Sequence[int]
_Entries: TypeAlias = NDArray[np.complex128]

EIGHTH = math.pi / 4

# Asked for 0.01 or more, gridsynth works with few bits, and that of Qiskit 2.3 often panics.
# Most rotations that coarse are short enough to find by trying every chain.
_COARSEST = 0.0099
_SEARCHED_STEPS = 16
_ATTEMPTS = 12


def rounding_error(angle: float) -> float:
    """Return the operator-norm error of moving a rotation to the nearest multiple of π/4."""
    return 2 * math.sin(abs(math.remainder(angle, EIGHTH)) / 4)


def rz_chain(angle: float, tolerance: float) -> Chain:
    """Approximate Rz(angle), for an angle in [−π, π] whose rounding error is over the tolerance."""
    rest = math.remainder(angle, EIGHTH)
    # Complex conjugation negates every angle.
    chain = [k if rest > 0 else -k for k in _small_chain(abs(rest), tolerance)]
    chain[0] += round((angle - rest) / EIGHTH)
    return [k % 8 for k in chain]


# Gridsynth's answer depends on what it was asked before, so each is kept for good.
@cache
def _small_chain(angle: float, tolerance: float) -> bytes:
    for inner in _candidates(angle, tolerance):
        first, error = _fitted(*_column(inner), angle)
        if error <= tolerance:
            return bytes(k % 8 for k in (int(first), *inner))
    raise MBQCError(
        f"Qiskit's gridsynth_rz gave no approximation of Rz({angle!r}) within {tolerance:.3g}. "
        "Try another epsilon, or a later Qiskit."
    )


def _candidates(angle: float, tolerance: float) -> Iterator[list[int]]:
    """Yield chains without their first power of T, the shortest first."""
    if 2 * tolerance > _COARSEST:
        for length in range(1, _SEARCHED_STEPS + 1):
            _, errors = _fitted(*_all_columns(length), angle)
            if errors[best := int(errors.argmin())] <= tolerance:
                inner = [1 + 2 * (best >> k & 1) for k in range(length)]
                inner[-1] += 4 * (best >> length)
                yield inner
    # Gridsynth's own measure is twice the distance up to phase. What it returns is checked.
    asked = min(2 * tolerance, _COARSEST)
    for _ in range(_ATTEMPTS):
        try:
            circuit = gridsynth_rz(angle, asked)
        except BaseException as error:
            # A Rust panic is no Exception, and its class cannot be imported.
            if type(error).__name__ != "PanicException":
                raise
        else:
            yield _inner_steps(instruction.name for instruction in circuit.data)
        asked *= 0.7


def _inner_steps(gates: Iterable[str]) -> list[int]:
    """Write Clifford+T gates with the fewest Hadamards; return the powers of T between those."""
    steps, waiting = [0], IDENTITY
    for name in (*gates, "end"):
        if name in NAMED:
            waiting = THEN[waiting][NAMED[name]]
            continue
        if (axis := PULL_BACK[waiting][Z][0]) != Z:
            steps[-1] += 2 * (axis == Y)
            steps.append(0)
            waiting = THEN[INVERSE[THEN[PHASES[axis == Y]][NAMED["h"]]]][waiting]
        steps[-1] += PULL_BACK[waiting][Z][1] * {"t": 1, "tdg": -1, "end": 0}[name]
    # What still waits is diagonal, but perhaps for an X, which is a Z before the last Hadamard.
    if PULL_BACK[waiting][Z][1] < 0 and len(steps) > 1:
        steps[-2] += 4
    return steps[1:-1]


def _stepped(u: _Entries, t: _Entries, eighths: int) -> tuple[_Entries, _Entries]:
    """Apply T^k and H, both with determinant 1, to the first columns of some matrices."""
    half = cmath.exp(0.5j * (eighths % 8) * EIGHTH)
    u, t = u * half.conjugate(), t * half
    return (u + t) * (0.5**0.5 * 1j), (u - t) * (0.5**0.5 * 1j)


def _column(inner: Sequence[int]) -> tuple[_Entries, _Entries]:
    u, t = np.array(1 + 0j), np.array(0j)
    for eighths in (0, *inner):
        u, t = _stepped(u, t, eighths)
    return u, t


@cache
def _all_columns(length: int) -> tuple[_Entries, _Entries]:
    """Bit j of an index makes step j T³ rather than T, and the top bit adds Z to the last step.

    Any other Z can be moved to the end of the chain, and an even power would shorten it.
    """
    u, t = (entry.reshape(1) for entry in _column([]))
    for step in range(length):
        powers = (1, 3, 5, 7) if step == length - 1 else (1, 3)
        u, t = np.concatenate([_stepped(u, t, eighths) for eighths in powers], axis=1)
    return u, t


def _fitted(
    u: _Entries, t: _Entries, angle: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the best power of T to put before each matrix, and then its distance to Rz(angle).

    A power of T after the matrix would do no better: conjugation by T keeps the distance.
    """
    lacking = angle + 2 * np.angle(u)
    first = np.round(lacking / EIGHTH)
    sine = np.hypot(np.abs(t), np.abs(u) * np.sin((lacking - first * EIGHTH) / 2))
    return first, 2 * np.sin(np.arcsin(np.minimum(sine, 1)) / 2)
