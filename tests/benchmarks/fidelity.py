"""The fidelity of a Bell pair made by a long-range CNOT, under FakeKingston's noise model.

Run `python -m tests.benchmarks.fidelity [PICTURE]`. No real device is used.
"""

import sys
from itertools import pairwise

import numpy as np
import rustworkx as rx
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeKingston

from tests.benchmarks.common import print_table
from tests.export.simulation import two_qubit_depth, two_qubit_gates

DISTANCES = [1, 4, 8, 12, 16, 20, 24]
SHOTS = 1000
STYLES = {
    "One-way (mbqc_depth)": ("#0072B2", "o-"),
    "Swaps, left where they meet": ("#D55E00", "s--"),
    "Swaps, there and back": ("#606060", "^:"),
}


def best_path(target, length):
    """The least noisy of the device's shortest paths of that many steps."""
    graph = target.build_coupling_map().graph.to_undirected(multigraph=False)
    paths = rx.all_pairs_dijkstra_shortest_paths(graph, lambda _: 1.0)
    long = (list(paths[a][b]) for a in sorted(paths) for b in sorted(paths[a]))

    def error(path):
        gates = sum(target["cz"][pair].error for pair in pairwise(path))
        return 3 * gates + sum(target["measure"][cell,].error for cell in path)

    return min((path for path in long if len(path) == length + 1), key=error)


def cut_out(device, path):
    """A path of the device as a target of its own, so that every circuit uses the same qubits."""
    target = Target(
        num_qubits=len(path), qubit_properties=[device.qubit_properties[q] for q in path]
    )
    for name in ("cz", "rz", "sx", "x", "measure", "reset"):
        places = [qubits for qubits in device[name] if set(qubits) <= set(path)]
        properties = {tuple(map(path.index, qubits)): device[name][qubits] for qubits in places}
        target.add_instruction(device.operation_from_name(name), properties)
    target.add_instruction(IfElseOp, name="if_else")
    return target


def bell_pair(size, basis, *, back=False):
    """Entangle the ends of a row, by swaps towards the middle, and read them in a Pauli basis."""
    middle = (size - 2) // 2
    swaps = [*pairwise(range(middle + 1)), *pairwise(range(size - 1, middle, -1))]
    circuit = QuantumCircuit(size, 2)
    circuit.h(0)
    for pair in swaps:
        circuit.swap(*pair)
    circuit.cx(middle, middle + 1)
    for pair in swaps[::-1] if back else ():
        circuit.swap(*pair)
    ends = [0, size - 1] if back else [middle, middle + 1]
    if basis == "Y":
        circuit.sdg(ends)
    if basis != "Z":
        circuit.h(ends)
    circuit.measure(ends, [0, 1])
    return circuit


def variants(target, path, basis):
    """The circuits in the order of `STYLES`. Level 1 keeps swaps as gates."""
    options = {"target": target, "optimization_level": 1, "seed_transpiler": 0}
    ends = [path[0], path[-1]]
    yield transpile(bell_pair(2, basis), init_method="mbqc_depth", initial_layout=ends, **options)
    for back in (False, True):
        yield transpile(bell_pair(len(path), basis, back=back), initial_layout=path, **options)


def correlation(counts):
    return sum(count * (-1) ** key[-2:].count("1") for key, count in counts.items()) / SHOTS


def plot(fidelity, error, file):
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for k, (label, (colour, line)) in enumerate(STYLES.items()):
        axes.errorbar(DISTANCES, fidelity[:, k], error[:, k], fmt=line, color=colour, label=label)
    axes.set_title("Long-range CNOT, simulated with FakeKingston's noise model", fontsize=11)
    axes.set(xlabel="Distance in couplers", ylabel="Bell-state fidelity", xticks=DISTANCES)
    axes.set_ylim(top=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#E4E4E4")
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(file, dpi=130)


def main(picture=None):
    device = FakeKingston().target
    target = cut_out(device, best_path(device, max(DISTANCES)))
    circuits = [
        circuit
        for distance in DISTANCES
        for basis in "XYZ"
        for circuit in variants(target, list(range(distance + 1)), basis)
    ]
    # Each gate's whole calibrated error is then depolarising, which the stabilizer method can run.
    noise = NoiseModel.from_backend(AerSimulator(target=target), thermal_relaxation=False)
    simulator = AerSimulator(method="stabilizer", noise_model=noise)
    counts = simulator.run(circuits, shots=SHOTS, seed_simulator=0).result().get_counts()
    means = np.reshape([correlation(each) for each in counts], (len(DISTANCES), 3, len(STYLES)))
    fidelity = (1 + means[:, 0] - means[:, 1] + means[:, 2]) / 4
    error = np.sqrt((1 - means**2).sum(axis=1) / SHOTS) / 4
    rows = []
    for row, distance in enumerate(DISTANCES):
        shown = circuits[row * 3 * len(STYLES) :][: len(STYLES)]
        sizes = [f"{two_qubit_gates(each)}, {two_qubit_depth(each)}" for each in shown]
        rows.append(
            [distance, *(f"{f:.3f} ({s})" for f, s in zip(fidelity[row], sizes, strict=True))]
        )
    print("Bell-state fidelity (two-qubit gates, two-qubit depth)\n")
    print_table(["Distance", *STYLES], rows)
    print(f"{SHOTS:,} shots in each of three bases; standard errors up to {error.max():.3f}.")
    if picture:
        plot(fidelity, error, picture)


if __name__ == "__main__":
    main(*sys.argv[1:2])
