"""How much of a corpus `verify` proves, and how many changed patterns it refutes.

Run as `python -m tests.benchmarks.verification CORPUS_FOLDER`. The peer is PyZX's
`verify_equality`, on another task: comparing two lowerings of a circuit, with angles as fractions.
"""

import math
import sys
from collections import Counter
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pyzx

import qiskit_mbqc as mbqc
from tests.benchmarks.common import lowered, print_table, read_circuits, timed
from tests.verification.samples import is_pauli, mutated

OBJECTIVES = ("width", "nodes", "depth")
KINDS = ("angle", "edge", "dependency")
PEER_SECONDS = 1
PEER_GATES = {"cz": "CZ", "cx": "CNOT", "h": "HAD", "rz": "ZPhase", "rx": "XPhase", "swap": "SWAP"}


def to_pyzx(circuit):
    result = pyzx.Circuit(circuit.num_qubits)
    for step in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        phases = [Fraction(angle / math.pi).limit_denominator(2**20) for angle in step.params]
        result.add_gate(PEER_GATES[step.name], *qubits, *phases)
    return result


def peer(circuit):
    """Whether PyZX proves that two lowerings of a circuit are equal, and its time."""
    first, second = (to_pyzx(lowered(circuit, level)) for level in (0, 1))
    proved, seconds = timed(partial(first.verify_equality, second), limit=PEER_SECONDS)
    return ("proved" if proved else "undecided" if seconds < PEER_SECONDS else "stopped"), seconds


def changes(pattern, seed):
    """A change of each kind at a non-Pauli measurement, where none is harmless."""
    angles = [command.angle for command in pattern if isinstance(command, mbqc.Measure)]
    if not all(map(is_pauli, angles[1:])):
        for kind in KINDS:
            yield kind, mutated(np.random.default_rng(seed), pattern, kind, generic=True)


def main(corpus):
    rows, totals, ratios = [], [], []
    refutals = {kind: Counter() for kind in KINDS}
    for folder in ("unitary", "large"):
        circuits = read_circuits(corpus / folder)
        proved = Counter()
        for seed, (name, circuit) in enumerate(circuits.items()):
            cells = {}
            for objective in OBJECTIVES:
                pattern = mbqc.to_pattern(circuit, objective=objective)
                report, seconds = timed(partial(mbqc.verify, pattern, circuit))
                cells[objective] = report.status, seconds
                for kind, changed in changes(pattern, seed):
                    refutals[kind][mbqc.verify(changed, circuit).status] += 1
            cells["PyZX"] = peer(circuit)
            proved.update(key for key, (status, _) in cells.items() if status == "proved")
            ratios.append(cells["PyZX"][1] / cells["width"][1])
            shown = [f"{status}, {seconds:.2f} s" for status, seconds in cells.values()]
            rows.append([name, circuit.num_qubits, *shown])
        totals.append([folder, len(circuits), *(proved[key] for key in (*OBJECTIVES, "PyZX"))])
    print_table(["Circuit", "Qubits", *OBJECTIVES, "PyZX"], rows)
    print_table(["Proved in", "Circuits", *OBJECTIVES, "PyZX"], totals)
    statuses = ("refuted", "undecided", "proved")
    counts = [[kind, *(refutals[kind][status] for status in statuses)] for kind in KINDS]
    print_table(["One change", *statuses], counts)
    mean = math.exp(np.log(ratios).mean())
    print(
        f'PyZX, stopped at {PEER_SECONDS} s, takes {mean:.1f} times as long as "width" (geomean).'
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
