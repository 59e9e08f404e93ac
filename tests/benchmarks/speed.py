"""Compile and export times on large circuits, beside Graphix's reduced pipeline.

    python -m tests.benchmarks.speed CORPUS [PEER_LIMIT_SECONDS]

CORPUS is a folder with OpenQASM 2 files in large/.
"""

import sys
from pathlib import Path

import qiskit_mbqc as mbqc
from tests.benchmarks.common import graphix_reduced, lowered, print_table, read_circuits, timed


def measure(name, circuit, limit):
    peer, peer_time = timed(lambda: graphix_reduced(circuit), limit=limit)
    bound = "" if peer is not None else "over "
    pattern, width_time = timed(lambda: mbqc.to_pattern(circuit), repeats=3)
    _, nodes_time = timed(lambda: mbqc.to_pattern(circuit, objective="nodes"))
    _, export_time = timed(lambda: mbqc.to_dynamic_circuit(pattern))
    return [
        name,
        f"{len(lowered(circuit)):,}",
        f"{pattern.width} of {circuit.num_qubits + 1}",
        f"{bound}{peer_time:.1f} s",
        *(f"{t:.2f} s, {bound}{peer_time / t:.0f}×" for t in (width_time, nodes_time)),
        f"{export_time:.2f} s",
    ]


def main(corpus, limit=120):
    circuits = read_circuits(Path(corpus) / "large")
    print_table(
        ["Circuit", "Gates", "Width, of n+1", "Graphix", '`"width"`', '`"nodes"`', "Export"],
        [measure(name, circuit, float(limit)) for name, circuit in circuits.items()],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
