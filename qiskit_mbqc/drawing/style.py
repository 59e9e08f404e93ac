"""Colours and line styles, from the palette of Okabe and Ito. No meaning rests on colour alone."""

from typing import NamedTuple

INK = "#1A1A1A"
FAINT = "#606060"
GATE_FILL = "#F1DCEA"
ALARM = "#D55E00"


class NodeStyle(NamedTuple):
    legend: str
    fill: str
    outline: str
    marker: str


class LineStyle(NamedTuple):
    legend: str
    colour: str
    width: float
    dashes: str


NODES = {
    "XY": NodeStyle("XY plane", "#C4E4F7", "#0072B2", "o"),
    "YZ": NodeStyle("YZ plane", "#F9D88C", "#A87400", "H"),
    "XZ": NodeStyle("XZ plane", "#8FD6BF", "#007A59", "D"),
    "Pauli": NodeStyle("Pauli", "#DCDCDC", "#606060", "o"),
    "output": NodeStyle("output", "white", INK, "o"),
}

# In the order of painting.
LINES = {
    "rule": LineStyle("", "#C8C8C8", 0.8, "-"),
    "lead": LineStyle("", "#A0A0A0", 0.9, ":"),
    "edge": LineStyle("edge (CZ)", "#707070", 1.0, "-"),
    "correction": LineStyle("flow, no edge", "#CC79A7", 1.0, "--"),
    "flow": LineStyle("edge with flow", "#0072B2", 1.8, "-"),
    "cycle": LineStyle("cycle that blocks the flow", ALARM, 3.2, "-"),
}
