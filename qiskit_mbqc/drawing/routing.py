"""Curves between nodes that keep clear of every other node."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from qiskit_mbqc.drawing.labels import Glyph

# Points are complex numbers, x + iy.
Points = NDArray[np.complex128]

_CLEARANCE = 3.0
_STEP = 2.5
_BULGES = (9, 16, 23, 30, 38, 46, 56, 68, 82)


class Router:
    """Routes edges among nodes that stand in columns and rows with free channels in between."""

    def __init__(self, centres: Mapping[int, complex], glyphs: Mapping[int, Glyph]) -> None:
        self._centres = centres
        points = np.array(list(centres.values()), complex)
        self._xs, columns = np.unique(points.real, return_inverse=True)
        self._ys, rows = np.unique(points.imag, return_inverse=True)
        self._cells = dict(
            zip(centres, zip(columns.tolist(), rows.tolist(), strict=True), strict=True)
        )
        self._extents = np.full((len(self._xs), len(self._ys), 3), np.nan)
        for node, cell in self._cells.items():
            self._extents[cell] = glyphs[node].extent
        self._widths, self._heights = (
            np.nanmax(self._extents[..., axis], axis=1 - axis, initial=0) for axis in (0, 1)
        )
        self._gutters = _gaps(self._xs, self._widths)
        self._channels = _gaps(self._ys, self._heights)
        self._routed = 0

    def route(self, first: int, second: int) -> Points:
        """Return a polyline from centre to centre: straight, else an arc, else threaded."""
        self._routed += 1
        ends = (self._cells[first], self._cells[second])
        for path in self._simple_paths(self._centres[first], self._centres[second]):
            if self._is_clear(path, ends):
                return path
        corners = self._threaded(*ends)
        taut = self._pulled_taut(corners, ends)
        for path in (_rounded(taut, 40), _rounded(taut, 14), _rounded(corners, 8)):
            if self._is_clear(path, ends):
                return path
        return corners

    def _simple_paths(self, start: complex, stop: complex) -> Iterator[Points]:
        yield np.array([start, stop])
        chord = stop - start
        along = np.linspace(0, 1, 33)
        for bulge in _BULGES:
            if bulge < 0.45 * abs(chord):
                sideways = 4j * bulge / abs(chord) * along * (1 - along)
                yield start + chord * (along + sideways)
                yield start + chord * (along - sideways)

    def _is_clear(self, path: Points, ends: tuple[tuple[int, int], ...]) -> bool:
        points = resampled(path, _STEP)
        columns = np.searchsorted(self._gutters[1:-1], points.real)
        rows = np.searchsorted(self._channels[1:-1], points.imag)
        offsets = points - (self._xs[columns] + 1j * self._ys[rows])
        touching = box_distance(offsets, *self._extents[columns, rows].T) < _CLEARANCE
        cells = zip(columns[touching].tolist(), rows[touching].tolist(), strict=True)
        return all(cell in ends for cell in cells)

    def _threaded(self, first: tuple[int, int], second: tuple[int, int]) -> Points:
        """Run between the rows and turn between the columns, where no node ever is."""
        if first > second:
            return self._threaded(second, first)[::-1]
        start, stop = (complex(self._xs[x], self._ys[y]) for x, y in (first, second))
        # Edges that share a channel keep a little apart.
        shift = (self._routed % 5 - 2) * 1.2
        lean = 12j * np.sign(stop.imag - start.imag)
        leaving = self._gutters[first[0] + 1] + shift + 1j * start.imag + lean
        arriving = self._gutters[max(second[0], first[0] + 1)] + shift + 1j * stop.imag - lean
        corners = [start, leaving]
        for column in range(first[0] + 1, second[0]):
            height = np.interp(self._xs[column], [start.real, stop.real], [start.imag, stop.imag])
            channel = self._channels[abs(self._channels - height).argmin()]
            corners += [
                x + shift + 1j * (channel + shift) for x in self._gutters[column : column + 2]
            ]
        return np.array([*corners, arriving, stop])

    def _pulled_taut(self, corners: Points, ends: tuple[tuple[int, int], ...]) -> Points:
        kept = [corners[0]]
        for corner, following in pairwise(corners[1:]):
            if not self._is_clear(np.array([kept[-1], following]), ends):
                kept.append(corner)
        return np.array([*kept, corners[-1]])


def box_distance(offsets: Points, *extent: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """Measure how far points are outside a rounded box around the origin; see `Glyph.extent`."""
    half_width, half_height, radius = extent
    x = np.maximum(abs(offsets.real) - half_width + radius, 0)
    y = np.maximum(abs(offsets.imag) - half_height + radius, 0)
    return np.asarray(np.hypot(x, y) - radius)


def resampled(path: Points, step: float) -> Points:
    """Return evenly spaced points along a polyline, at most `step` apart."""
    travelled = np.concatenate([[0], abs(np.diff(path)).cumsum()])
    stations = np.linspace(0, travelled[-1], int(travelled[-1] / step) + 2)
    return np.asarray(np.interp(stations, travelled, path))


def _gaps(middles: NDArray[np.float64], halves: NDArray[np.float64]) -> NDArray[np.float64]:
    """Find the middle of the free space before, between and after columns or rows."""
    starts, stops = middles - halves, middles + halves
    return np.concatenate([starts[:1] - 9, (stops[:-1] + starts[1:]) / 2, stops[-1:] + 9])


def _rounded(corners: Points, radius: float) -> Points:
    """Replace each corner by a parabola that starts at most `radius` before it."""
    along = np.linspace(0, 1, 9)
    pieces = [corners[:1]]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        back, ahead = (
            v * radius / max(abs(v), 2 * radius) for v in (before - corner, after - corner)
        )
        pieces.append(corner + back * (1 - along) ** 2 + ahead * along**2)
    return np.concatenate([*pieces, corners[-1:]])
