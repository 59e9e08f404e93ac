"""From a graph to the shapes, lines and words of its picture."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from qiskit_mbqc.drawing.folding import Folds, choose_folds
from qiskit_mbqc.drawing.grid import Cells, first_cells
from qiskit_mbqc.drawing.labels import Glyph, clifford_label, node_glyphs, text_width
from qiskit_mbqc.drawing.routing import Points, Router, box_distance, resampled
from qiskit_mbqc.drawing.structure import Structure, find_structure
from qiskit_mbqc.drawing.untangling import untangled
from qiskit_mbqc.model.open_graph import OpenGraph

NUMBER_SIZE = 6.0
QUBIT_SIZE = 10.0

_GUTTER = 20.0
_CHANNEL = 12.0
_LEAD = 10.0
_MOST_CORRECTIONS = 24


@dataclass(frozen=True)
class Word:
    """Text centred on a point. The role is "qubit", "number", "sequel" or "clifford"."""

    role: str
    text: str
    centre: complex


@dataclass
class Picture:
    """Everything to paint. Lines and arrowheads are listed by role."""

    caption: str
    glyphs: Mapping[int, Glyph]
    uncovered: tuple[int, ...]
    centres: dict[int, complex] = field(default_factory=dict)
    lines: dict[str, list[Points]] = field(default_factory=dict)
    heads: dict[str, list[Points]] = field(default_factory=dict)
    words: list[Word] = field(default_factory=list)

    def bounds(self) -> tuple[complex, complex]:
        """Return the top left and the bottom right corner."""
        pieces = [path for paths in self.lines.values() for path in paths]
        for node, centre in self.centres.items():
            pieces.append(centre + np.array([-1, 1]) * complex(*self.glyphs[node].extent[:2]))
        pieces += [word.centre + np.array([-10 - 5j, 10 + 5j]) for word in self.words]
        points = np.concatenate(pieces or [np.zeros(1)])
        x, y = points.real, points.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())


def lay_out(graph: OpenGraph, cliffords: Mapping[int, tuple[str, ...]]) -> Picture:
    """Arrange a graph and the Cliffords on its outputs."""
    structure = find_structure(graph)
    counts = ((graph.num_nodes, "node"), (graph.num_edges, "edge"))
    caption = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)
    if not graph.nodes:
        return Picture(caption, {}, ())
    links = list(_links(graph, structure))
    caption += f", {structure.caption}"
    if sum(role == "correction" for role, _, _ in links) > _MOST_CORRECTIONS:
        links = [link for link in links if link[0] != "correction"]
        caption += " (arrows along edges only)"
    glyphs = node_glyphs(graph)
    cells = untangled(graph, structure, first_cells(graph, structure))
    centres, gutters = _coordinates(cells, glyphs, lanes=bool(structure.gadgets))
    router = Router(centres, glyphs)
    paths = [router.route(first, second) for _, first, second in links]
    heights = np.concatenate([np.array(list(centres.values())), *paths]).imag
    spans = [(path.real.min(), path.real.max()) for path in paths]
    folds = choose_folds(gutters, spans, np.ptp(heights) + 36)
    picture = Picture(caption, glyphs, structure.uncovered)
    picture.centres = {node: folds.move(centre) for node, centre in centres.items()}
    for (role, first, second), path in zip(links, paths, strict=True):
        _add_link(picture, role, first, second, list(folds.split(path)))
    _add_leads(picture, graph, cliffords, centres, folds, gutters[-1])
    _add_numbers(picture)
    return picture


def _links(graph: OpenGraph, structure: Structure) -> Iterator[tuple[str, int, int]]:
    """List the role and the ends of every edge and arrow, those along a flow first."""
    plain = set(graph.edges)
    marked = [("flow", pair) for pair in structure.arrows]
    marked += [("cycle", pair) for pair in pairwise(structure.cycle + structure.cycle[:1])]
    for role, (first, second) in marked:
        edge = min(first, second), max(first, second)
        if edge in plain:
            plain.remove(edge)
            yield role, first, second
        elif role == "flow":
            yield "correction", first, second
    yield from (("edge", *edge) for edge in sorted(plain))


def _coordinates(
    cells: Cells, glyphs: Mapping[int, Glyph], *, lanes: bool
) -> tuple[dict[int, complex], list[float]]:
    """Space the columns and rows by their largest node; also give the x of the gutters."""
    widths = dict.fromkeys(sorted(column for column, _ in cells.values()), 16.0)
    for node, (column, _) in cells.items():
        widths[column] = max(widths[column], glyphs[node].extent[0])
    gutters, xs = [0.0], {}
    for column, half_width in widths.items():
        xs[column] = gutters[-1] + half_width + _GUTTER / 2
        gutters.append(xs[column] + half_width + _GUTTER / 2)
    tallest = 2 * max(16.0, *(glyph.extent[1] for glyph in glyphs.values()))
    pitch = tallest + _CHANNEL if lanes else tallest / 2 + _CHANNEL
    return {v: complex(xs[column], row * pitch) for v, (column, row) in cells.items()}, gutters


def _add_link(picture: Picture, role: str, first: int, second: int, pieces: list[Points]) -> None:
    for ending, beginning in pairwise(pieces):
        _add_sequel(picture, second, ending[-1], ending[-1].real > ending[-2].real)
        _add_sequel(picture, first, beginning[0], beginning[0].real > beginning[1].real)
    if role in ("flow", "correction"):
        points = resampled(pieces[-1], 0.5)
        gaps = box_distance(points - picture.centres[second], *picture.glyphs[second].extent)
        tip = points[gaps > 0.5][-1]
        back = points[gaps > 6][-1] - tip
        wings = tip + back / abs(back) * np.array([0, 7.5 + 3j, 7.5 - 3j])
        picture.heads.setdefault(role, []).append(wings)
    picture.lines.setdefault(role, []).extend(pieces)


def _add_sequel(picture: Picture, node: int, end: complex, rightwards: bool) -> None:
    """Name the node that a line leads to beyond a fold, unless other names are in the way."""
    centre = end + (9 if rightwards else -9)
    if all(abs(word.centre - centre) > NUMBER_SIZE for word in picture.words):
        picture.words.append(Word("sequel", str(node), centre))


def _add_leads(
    picture: Picture,
    graph: OpenGraph,
    cliffords: Mapping[int, tuple[str, ...]],
    centres: Mapping[int, complex],
    folds: Folds,
    right: float,
) -> None:
    """Join each input to its qubit's name on the left, and each output to its on the right."""
    boxes = {node: clifford_label(gates) for node, gates in cliffords.items() if gates}
    room = max((text_width(text) + 14 for text in boxes.values()), default=0)
    for nodes, margin, outwards in (
        (graph.inputs, -_LEAD, -1),
        (graph.outputs, right + room + _LEAD, 1),
    ):
        for qubit, node in enumerate(nodes):
            end, name = complex(margin, centres[node].imag), f"q{qubit}"
            picture.lines.setdefault("lead", []).extend(folds.split(np.array([centres[node], end])))
            beside = end + outwards * (text_width(name, QUBIT_SIZE) / 2 + 4)
            picture.words.append(Word("qubit", name, folds.move(beside)))
    for node, text in boxes.items():
        centre = complex(right + room / 2, centres[node].imag)
        picture.words.append(Word("clifford", text, folds.move(centre)))


def _add_numbers(picture: Picture) -> None:
    """Write each node's number on the side where the lines leave most room."""
    paths = [resampled(path, 3) for paths in picture.lines.values() for path in paths]
    ink = np.sort(np.concatenate(paths or [np.zeros(0, complex)]))
    for node, centre in picture.centres.items():
        half_width, half_height, radius = picture.glyphs[node].extent
        half_text = text_width(str(node), NUMBER_SIZE) / 2
        x, y = half_width - 0.3 * radius + half_text + 1, half_height - 0.3 * radius + 3
        above = 1j * (half_height + 4.5)
        spots = centre + np.array([x - 1j * y, -x - 1j * y, x + 1j * y, -x + 1j * y, -above, above])
        near = ink[slice(*np.searchsorted(ink, [centre - x - 20, centre + x + 20]))]
        near = near[abs(near.imag - centre.imag) < 40]
        covered = (box_distance(near - spots[:, None], half_text, 2.5, 0) < 2).sum(axis=1)
        picture.words.append(Word("number", str(node), spots[covered.argmin()]))
