"""Folding a long picture into bands, like the lines of a text."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qiskit_mbqc.drawing.routing import Points

# A picture no wider than this is never folded.
_WIDEST = 1150.0
_ASPECT = 1.2
_GAP = 26.0


@dataclass(frozen=True)
class Folds:
    """The x at which each band but the first begins, and the step from a band to the next."""

    cuts: tuple[float, ...]
    left: float
    pitch: float

    def move(self, point: complex) -> complex:
        """Take a point of the long picture to its band."""
        return point + self._shift(bisect(self.cuts, point.real))

    def split(self, path: Points) -> Iterator[Points]:
        """Cut a polyline where it changes band, and move the pieces."""
        bands = np.searchsorted(self.cuts, path.real, side="right")
        band, piece = int(bands[0]), [path[0]]
        for point, goal in zip(path[1:], bands[1:], strict=True):
            while band != goal:
                step = 1 if goal > band else -1
                cut, last = self.cuts[min(band, band + step)], piece[-1]
                border = last + (point - last) * (cut - last.real) / (point.real - last.real)
                yield np.array([*piece, border]) + self._shift(band)
                band, piece = band + step, [border]
            piece.append(point)
        yield np.array(piece) + self._shift(band)

    def _shift(self, band: int) -> complex:
        return complex(self.left - self.cuts[band - 1], band * self.pitch) if band else 0j


def choose_folds(
    gutters: Sequence[float], spans: Sequence[tuple[float, float]], height: float
) -> Folds:
    """Cut at gutters into bands of about equal length, where few of the edges' `spans` cross."""
    left, right = gutters[0], gutters[-1]
    pitch = height + _GAP
    bands = math.ceil((right - left) / max(_WIDEST, math.sqrt(_ASPECT * (right - left) * pitch)))
    starts, stops = np.array(spans).reshape(-1, 2).T
    cuts = [left]
    for remaining in range(bands, 1, -1):
        even = cuts[-1] + (right - cuts[-1]) / remaining
        near = sorted((x for x in gutters if cuts[-1] < x < right), key=lambda x: abs(x - even))
        cuts.append(min(near[:3], key=lambda x: ((starts < x) & (x < stops)).sum()))
    return Folds(tuple(cuts[1:]), left, pitch)
