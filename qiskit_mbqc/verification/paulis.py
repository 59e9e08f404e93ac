"""Pauli operators as bit sets, and Cliffords as tableaux."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

#: (x, z, k) is i^k X^x Z^z, where x and z are sets of qubits.
Pauli: TypeAlias = tuple[int, int, int]
#: (x, z) is the Hermitian product of X, Y and Z factors with a plus sign.
Axis: TypeAlias = tuple[int, int]
#: An axis P and a count k: the Clifford exp(−ikπP/4).
Turn: TypeAlias = tuple[Axis, int]


def bits(mask: int) -> Iterator[int]:
    """Yield the places of the set bits, highest first."""
    while mask:
        place = mask.bit_length() - 1
        yield place
        mask ^= 1 << place


def hermitian(x: int, z: int) -> Pauli:
    """Return the Pauli of an axis."""
    return x, z, (x & z).bit_count() & 3


def is_negative(pauli: Pauli) -> bool:
    """Say whether a Hermitian Pauli is minus its axis."""
    return bool((pauli[2] - (pauli[0] & pauli[1]).bit_count()) & 2)


def anticommute(first: Sequence[int], second: Sequence[int]) -> int:
    """Return 1 if two Paulis or axes anticommute, else 0."""
    return ((first[0] & second[1]) ^ (first[1] & second[0])).bit_count() & 1


def product(first: Pauli, second: Pauli, phase: int = 0) -> Pauli:
    """Return i^phase · first · second."""
    swaps = (first[1] & second[0]).bit_count()
    return (
        first[0] ^ second[0],
        first[1] ^ second[1],
        (first[2] + second[2] + 2 * swaps + phase) & 3,
    )


def turned(paulis: Iterable[Pauli], about: Pauli, turns: int) -> list[Pauli]:
    """Return R†QR for each Pauli Q, where R is `turns` quarter turns, 1 to 3, about a Pauli."""
    x, z, _ = about
    if turns == 2:
        return [
            (q[0], q[1], q[2] ^ 2) if ((q[0] & z) ^ (q[1] & x)).bit_count() & 1 else q
            for q in paulis
        ]
    return [
        product(about, q, turns) if ((q[0] & z) ^ (q[1] & x)).bit_count() & 1 else q for q in paulis
    ]


class Tableau:
    """A Clifford C up to phase: `rows[2k]` is C†XC on qubit k, and `rows[2k + 1]` is C†ZC."""

    def __init__(self, rows: Iterable[Pauli]) -> None:
        self.rows = list(rows)

    @classmethod
    def identity(cls, qubits: int) -> "Tableau":
        return cls(row for k in range(qubits) for row in ((1 << k, 0, 0), (0, 1 << k, 0)))

    @property
    def qubits(self) -> int:
        return len(self.rows) // 2

    def after(self, first: "Tableau") -> "Tableau":
        """Return the Clifford that applies `first` and then this one."""
        is_identity = first.rows == Tableau.identity(first.qubits).rows
        return self if is_identity else Tableau(map(first.pull, self.rows))

    def pull(self, pauli: Pauli) -> Pauli:
        """Return C†PC."""
        x, z, phase = 0, 0, pauli[2]
        rows = self.rows
        for offset in (0, 1):
            mask = pauli[offset]
            while mask:
                qubit = mask.bit_length() - 1
                mask ^= 1 << qubit
                row_x, row_z, row_phase = rows[2 * qubit + offset]
                phase += row_phase + 2 * (z & row_x).bit_count()
                x ^= row_x
                z ^= row_z
        return x, z, phase & 3

    def turns_to(self, other: "Tableau") -> list[Turn]:
        """Return the K with C·K = `other`, as turns in the order in which they act."""
        return turns_between(
            self.rows, other.rows, [other.rows[k ^ 1] for k in range(len(self.rows))]
        )


def turns_between(
    start: Sequence[Pauli], end: Sequence[Pauli], duals: Sequence[Pauli]
) -> list[Turn]:
    """Return a Clifford K with K†·start[j]·K = end[j], as turns in the order in which they act.

    `duals[j]` anticommutes with `end[j]` and no other, and every turn is about a product of duals.
    """
    rows = list(start)
    found: list[Turn] = []

    def turn(place: int, x: int, z: int, turns: int) -> None:
        rows[place:] = turned(rows[place:], hermitian(x, z), turns)
        found.append(((x, z), turns))

    for j, wanted in enumerate(end):
        if rows[j][:2] != wanted[:2]:
            if not anticommute(rows[j], wanted):
                # Go by way of a Pauli that anticommutes with both, and with no finished row.
                x, z, _ = duals[j]
                if not anticommute(rows[j], duals[j]):
                    other = next(dual for dual in duals[j + 1 :] if anticommute(rows[j], dual))
                    x, z = x ^ other[0], z ^ other[1]
                turn(j, x, z, 1)
            x, z = rows[j][0] ^ wanted[0], rows[j][1] ^ wanted[1]
            turn(j, x, z, 1 if product(hermitian(x, z), rows[j], 1) == wanted else 3)
        elif rows[j] != wanted:
            turn(j, duals[j][0], duals[j][1], 2)
    return found[::-1]


class Span:
    """The products of some axes, kept as a basis in reduced echelon form."""

    def __init__(self, axes: Iterable[Axis] = ()) -> None:
        #: Each is (x, z, pivot x, pivot z); the pivot is one bit that no other member has.
        self._members: list[tuple[int, int, int, int]] = []
        for axis in axes:
            self.add(axis)

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, axis: Axis) -> bool:
        return self._rest(axis) == (0, 0)

    def basis(self) -> list[Axis]:
        return [(x, z) for x, z, _, _ in self._members]

    def duals(self) -> list[Axis]:
        """One-qubit axes, of which the j-th anticommutes with `basis()[j]` and no other."""
        return [(pivot_z, pivot_x) for _, _, pivot_x, pivot_z in self._members]

    def add(self, axis: Axis) -> None:
        x, z = self._rest(axis)
        if x or z:
            on_x, on_z = (x & -x, 0) if x else (0, z & -z)
            self._members = [
                (m[0] ^ x, m[1] ^ z, m[2], m[3]) if m[0] & on_x or m[1] & on_z else m
                for m in self._members
            ]
            self._members.append((x, z, on_x, on_z))

    def _rest(self, axis: Axis) -> Axis:
        x, z = axis
        for member_x, member_z, on_x, on_z in self._members:
            if x & on_x or z & on_z:
                x ^= member_x
                z ^= member_z
        return x, z
