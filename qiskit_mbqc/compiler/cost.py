"""The size of the pattern that a list of ops becomes."""

from collections.abc import Iterable, Sequence

from qiskit_mbqc.compiler.program import Op

# A node is worth this many edges. Counting nodes alone would buy a third fewer of them in a GHZ
# chain with quadratically many edges.
NODE = 8


def price(ops: Iterable[Op], bases: Sequence[int]) -> int:
    """Return NODE·nodes + edges, inputs aside, for wires whose live nodes hold the axes `bases`.

    A wire takes a new node each time its axis changes, and once more if it ends on a rotation.
    Each rotation on several wires is a node of its own.
    """
    axes = list(bases)
    rotated = set()
    total = 0
    for legs, angle in ops:
        for leg in legs:
            if axes[leg >> 2] != leg & 3:
                axes[leg >> 2] = leg & 3
                rotated.discard(leg >> 2)
                total += NODE + 1
        if angle is None:
            total += 1
        elif len(legs) == 1:
            rotated.add(legs[0] >> 2)
        else:
            total += NODE + len(legs)
    return total + (NODE + 1) * len(rotated)
