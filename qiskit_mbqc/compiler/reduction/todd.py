"""Fewer T rotations on a set of commuting parities, by the TODD method.

Parities are bit vectors. Two sets of them give the same gate, up to a Clifford, if every three
coordinates are all 1 in equally many members, modulo 2. That still holds after adding a *shift* to
each member of a subset whose squares, the matrices p·pᵀ, cancel modulo the shift. A member that
lands on another fuses with it into a Clifford.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Set
from functools import reduce
from itertools import combinations, product, starmap
from operator import xor

from qiskit_mbqc.compiler.reduction.budget import Budget
from qiskit_mbqc.flow.stabilizers import set_bits


def fewer_rotations(
    rotations: Set[int], inputs: Set[int], generic: Set[int], budget: Budget
) -> frozenset[int]:
    """Return parities for T rotations that do the work of `rotations` on fewer nodes.

    A rotation needs no node of its own on one of `inputs`, or on one of the `generic` parities,
    which have another angle already. The number of non-Clifford angles does not grow either.
    """
    current, free = frozenset(rotations), frozenset({0, *inputs, *generic})
    most = len(rotations - generic)
    while True:
        for moved in _Search(sorted(current - free), sorted(free), budget).moves():
            if len((current ^ moved) - generic - {0}) <= most:
                current = (current ^ moved) - {0}
                break
        else:
            return current


class _Search:
    """The moves that save nodes. A subset is a bit mask over the paid, then the free, members."""

    def __init__(self, paid: list[int], free: list[int], budget: Budget) -> None:
        self._paid, self._free, self._budget = paid, free, budget
        self._members = [*paid, *free]
        self._places = {parity: place for place, parity in enumerate(self._members)}
        self._rank = max(self._members).bit_length()
        # A row is a sum of squares in its high bits, and the subset that gave it in its low bits.
        self._rows: dict[int, int] = {}
        self._cancelling: list[int] = []
        self._residues: dict[int, list[int]] = {}

    def moves(self) -> Iterator[frozenset[int]]:
        """Yield the parities that each move toggles, the likeliest to save most first."""
        size = len(self._members)
        if not self._budget.spend(len(self._paid) * size):
            return
        for place, parity in enumerate(self._members):
            # The constant term keeps subsets even, with the zero parity as a free makeweight.
            square = sum(parity << (self._rank * bit) for bit in set_bits(parity)) << 1 | 1
            row = self._reduced(square << size | 1 << place)
            if row >> size:
                self._rows[row.bit_length()] = row
            else:
                self._cancelling.append(row)
        pairs = Counter(starmap(xor, combinations(self._paid, 2)))
        pairs.update(starmap(xor, product(self._paid, self._free)))
        shifts = sorted(pairs, key=pairs.__getitem__, reverse=True)
        for exact in (False, True) if self._cancelling else (True,):
            best = 0, 0, 0
            for tried, shift in enumerate(shifts):
                if 2 * pairs[shift] <= best[0] or (best[0] and tried > PATIENCE):
                    break
                if not exact and tried > 4 * PATIENCE:
                    break
                subsets = self._cancelling + (self._cancelling_modulo(shift) if exact else [])
                if not self._budget.spend(size + len(subsets) * 4):
                    break
                best = max(best, (*self._best_subset(shift, subsets), shift), key=lambda m: m[0])
            if best[0]:
                chosen = {self._members[place] for place in set_bits(best[1])}
                yield frozenset(chosen ^ {parity ^ best[2] for parity in chosen})

    def _reduced(self, row: int) -> int:
        rows = self._rows
        while other := rows.get(row.bit_length()):
            row ^= other
        return row

    def _cancelling_modulo(self, shift: int) -> list[int]:
        """Return further subsets, whose squares add up to what the shift changes in a square."""
        size, bits = len(self._members), set_bits(shift)
        self._budget.spend(self._rank * (len(bits) + self._rank // 4 + 4))
        table = [self._residue_row(bit) for bit in bits]
        changes = [0] * self._rank
        own = 0
        for k, (bit, row) in enumerate(zip(bits, table, strict=True)):
            changes = list(map(xor, changes, row))
            changes[bit] ^= row[bit]
            own = reduce(xor, map(row.__getitem__, bits[k:]), own)
        rows: dict[int, int] = {}
        subsets = []
        for change in (*changes, own):
            while other := rows.get(change.bit_length()):
                change ^= other
            if change >> size:
                rows[change.bit_length()] = change
            elif change:
                subsets.append(change)
        return subsets

    def _residue_row(self, first: int) -> list[int]:
        """Reduce each symmetric matrix with a 1 at (first, second) fully by the squares."""
        if first not in self._residues:
            size, rank = len(self._members), self._rank
            found = self._residues[first] = []
            for second in range(rank):
                row, rest = (1 << first * rank + second | 1 << second * rank + first) << size + 1, 0
                while (row := self._reduced(row)) >> size:
                    top = 1 << row.bit_length() - 1
                    row, rest = row ^ top, rest | top
                found.append(rest | row)
        return self._residues[first]

    def _best_subset(self, shift: int, subsets: Iterable[int]) -> tuple[int, int]:
        """Greedily add subsets together; return the nodes saved and the sum."""
        paid, places = len(self._paid), self._places
        pairs = [
            (place, other)
            for place, parity in enumerate(self._paid)
            if (other := places.get(parity ^ shift, -1)) > place
        ]
        best = most = 0
        for subset in subsets:
            subset ^= best
            saved = -(subset >> paid).bit_count()
            for place, other in pairs:
                split = (subset >> place ^ subset >> other) & 1
                saved += 2 * split if other < paid else split + (subset >> other & 1)
            if saved > most:
                best, most = subset, saved
        return most, best


PATIENCE = 30
