"""The grid problem of Ross and Selinger (arXiv:1403.2975, section 5).

It asks for the u in Z[ω] such that u/√2^k lies in the sliver of the unit disc within ε of a given
phase, and its twin anywhere in the disc. The sliver is ε² thin, so this needs `PRECISION`.
"""

import math
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import islice
from typing import TypeAlias

from qiskit_mbqc.compiler.clifford_t.ring import OMEGA, ONE, Cyclotomic, real, silver_power

PRECISION = Context(prec=120)

_Pair: TypeAlias = tuple[Decimal, Decimal]

_ROOT_2 = PRECISION.sqrt(2)
# Near a multiple of π/4 one line can hold billions of points, and a few are enough.
_POINTS_PER_LINE = 32


class Grid:
    """Writes u as a·short + b·long with real a and b, in a basis for which few b are possible."""

    def __init__(self, phase: float, tolerance: float) -> None:
        cosine, sine = Decimal(math.cos(phase)), Decimal(math.sin(phase))
        length = (cosine**2 + sine**2).sqrt()
        self._cosine, self._sine = cosine / length, sine / length
        self._tolerance = Decimal(tolerance)
        self._short, self._long = self._reduced_basis()

    def points(self, level: int) -> Iterator[Cyclotomic]:
        """Yield solutions for k = `level`."""
        radius = _ROOT_2**level
        chord, side = radius * (1 - self._tolerance**2 / 2), radius * self._tolerance
        short, long = self._turned(self._short), self._turned(self._long)
        short_twin, long_twin = _plane(self._short.twin()), _plane(self._long.twin())
        area = _cross(short, long)
        corners = [_cross(short, (x, y)) / area for x in (chord, radius) for y in (-side, side)]
        reach = radius * _dot(short_twin, short_twin).sqrt() / abs(_cross(short_twin, long_twin))
        for b in _reals_within((min(corners), max(corners)), (-reach, reach)):
            offset = b * self._long
            start = self._turned(offset)
            low, high = _inside_disc(start, short, radius)
            if short[0]:
                edge = (chord - start[0]) / short[0]
                low, high = (max(low, edge), high) if short[0] > 0 else (low, min(high, edge))
            twins = _inside_disc(_plane(offset.twin()), short_twin, radius)
            for a in islice(_reals_within((low, high), twins), _POINTS_PER_LINE):
                yield a * self._short + offset

    def _turned(self, number: Cyclotomic) -> _Pair:
        """Give coordinates in which the wanted phase is 1."""
        x, y = _plane(number)
        return x * self._cosine + y * self._sine, y * self._cosine - x * self._sine

    def _views(self, number: Cyclotomic) -> tuple[_Pair, _Pair]:
        """Give the number, stretched so that the sliver is about round, and its twin."""
        x, y = self._turned(number)
        return (4 * x / self._tolerance, y), _plane(number.twin())

    def _reduced_basis(self) -> tuple[Cyclotomic, Cyclotomic]:
        """Run Lagrange's reduction over Z[√2], on the product of the lengths in the two views."""
        short, long = ONE, OMEGA
        while True:
            views = list(zip(self._views(short), self._views(long), strict=True))
            along = [_dot(s, v) / _dot(s, s) for s, v in views]
            across = [abs(_cross(s, v)) / _dot(s, s) for s, v in views]
            undo, (x, twin) = _balanced(across[0], across[1], along[0], along[1])
            long -= undo * real(round((x + twin) / 2), round((x - twin) / (2 * _ROOT_2))) * short
            if math.prod(_dot(v, v) for v in self._views(long)) >= math.prod(
                _dot(s, s) for s, _ in views
            ):
                return short, long
            short, long = long, short


def _reals_within(span: _Pair, twin_span: _Pair) -> Iterator[Cyclotomic]:
    """Yield the numbers of Z[√2] that lie in one interval while their twins lie in another."""
    widths = span[1] - span[0], twin_span[1] - twin_span[0]
    if min(widths) <= 0:
        return
    undo, (low, twin_low) = _balanced(*widths, span[0], twin_span[0])
    _, (high, twin_high) = _balanced(*widths, span[1], twin_span[1])
    twin_low, twin_high = sorted((twin_low, twin_high))
    step = 2 * _ROOT_2
    for roots in range(
        math.ceil((low - twin_high) / step), math.floor((high - twin_low) / step) + 1
    ):
        shift = roots * _ROOT_2
        first, last = max(low - shift, twin_low + shift), min(high - shift, twin_high + shift)
        for whole in range(math.ceil(first), math.floor(last) + 1):
            yield undo * real(whole, roots)


def _balanced(
    width: Decimal, twin_width: Decimal, x: Decimal, twin: Decimal
) -> tuple[Cyclotomic, _Pair]:
    """Scale a point by the unit that evens out two widths; also give the inverse of that unit."""
    exponent = round(math.log(twin_width / width) / (2 * math.asinh(1)))
    scale = (1 + _ROOT_2) ** exponent
    return silver_power(-exponent), (x * scale, (-twin if exponent % 2 else twin) / scale)


def _inside_disc(start: _Pair, step: _Pair, radius: Decimal) -> _Pair:
    """Return the range of a for which start + a·step is in the disc; it is empty on a miss."""
    length = _dot(step, step)
    middle = -_dot(start, step) / length
    half = max(radius**2 * length - _cross(start, step) ** 2, Decimal(0)).sqrt() / length
    return middle - half, middle + half


def _plane(number: Cyclotomic) -> _Pair:
    return number.a + (number.b - number.d) / _ROOT_2, number.c + (number.b + number.d) / _ROOT_2


def _dot(first: _Pair, second: _Pair) -> Decimal:
    return first[0] * second[0] + first[1] * second[1]


def _cross(first: _Pair, second: _Pair) -> Decimal:
    return first[0] * second[1] - first[1] * second[0]
