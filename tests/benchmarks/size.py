"""Pattern sizes and compile times beside Graphix and PyZX, all run live.

    python -m tests.benchmarks.size [CORPUS]

CORPUS is a folder with OpenQASM 2 files in unitary/. Without it, Qiskit's library is measured.
"""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import pyzx
from qiskit import qasm2

import qiskit_mbqc as mbqc
from tests.benchmarks.common import (
    graphix_reduced,
    graphix_size,
    lowered,
    print_table,
    read_circuits,
    timed,
)
from tests.benchmarks.library import library_circuits

OBJECTIVES = ("width", "nodes")
TIMED_FROM = 500


@dataclass
class Row:
    name: str
    qubits: int
    gates: int
    peer: tuple
    peer_time: float
    pyzx: int | None
    patterns: dict
    times: dict


def is_multiple(angle, step):
    return abs(math.remainder(angle, step)) < 1e-9


def non_pauli(pattern):
    angles = (command.angle for command in pattern if isinstance(command, mbqc.Measure))
    return sum(not is_multiple(angle, math.pi / 2) for angle in angles)


def pyzx_non_clifford(flat):
    graph = pyzx.Circuit.from_qasm(qasm2.dumps(flat)).to_graph()
    pyzx.full_reduce(graph)
    return pyzx.tcount(graph)


def measure(name, circuit):
    """Each peer gets the better of Qiskit's levels 1 and 2 for size, and level 1 for time."""
    flats = [lowered(circuit, level) for level in (1, 2)]
    peer, peer_time = timed(lambda: graphix_reduced(circuit))
    size = min(graphix_size(peer), graphix_size(graphix_reduced(circuit, 2)))
    is_clifford_t = all(is_multiple(a, math.pi / 4) for gate in flats[0] for a in gate.params)
    count = min(map(pyzx_non_clifford, flats)) if is_clifford_t else None
    patterns, times = {}, {}
    for objective in OBJECTIVES:
        patterns[objective], times[objective] = timed(
            lambda objective=objective: mbqc.to_pattern(circuit, objective=objective), repeats=3
        )
    return Row(name, circuit.num_qubits, len(flats[0]), size, peer_time, count, patterns, times)


def cells(row):
    sizes = [row.peer, *((p.num_nodes, p.num_edges, p.width) for p in row.patterns.values())]
    return [
        row.name,
        row.qubits,
        row.gates,
        *(" / ".join(map(str, size)) for size in sizes),
        "" if row.pyzx is None else f"{non_pauli(row.patterns['nodes'])} / {row.pyzx}",
        " / ".join(f"{row.peer_time / time:.1f}" for time in row.times.values()),
    ]


def summary(rows, objective):
    def ratio(figure, column):
        ours = [getattr(row.patterns[objective], figure) for row in rows]
        ratios = [mine / row.peer[column] for mine, row in zip(ours, rows, strict=True)]
        return f"{geometric_mean(ratios):.2f}"

    speeds = [row.peer_time / row.times[objective] for row in rows if row.gates >= TIMED_FROM]
    lost = sum(row.patterns[objective].num_nodes > row.peer[0] for row in rows)
    return [
        f'`"{objective}"`',
        ratio("num_nodes", 0),
        ratio("num_edges", 1),
        ratio("width", 2),
        f"{lost} of {len(rows)}",
        f"{geometric_mean(speeds):.1f}× on {len(speeds)}" if speeds else "",
    ]


def main(corpus=None):
    circuits = read_circuits(Path(corpus) / "unitary") if corpus else library_circuits()
    measure("warm-up", next(iter(circuits.values())))
    rows = [measure(name, circuit) for name, circuit in circuits.items()]
    print_table(
        ["Objective", "Nodes", "Edges", "Width", "More nodes than Graphix", "Faster"],
        [summary(rows, objective) for objective in OBJECTIVES],
    )
    header = ["Circuit", "Qubits", "Gates", "Graphix", '`"width"`', '`"nodes"`']
    print_table([*header, "Non-Pauli, ours / PyZX", "Faster"], map(cells, rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
