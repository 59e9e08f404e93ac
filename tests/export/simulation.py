"""Running dynamic circuits on Aer, for the tests of export and of the transpiler."""

from collections import Counter

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from tests.oracles import random_gates

SHOTS = 400


def line(size):
    return GenericBackendV2(
        size, coupling_map=CouplingMap.from_line(size), control_flow=True, seed=1
    )


def own_counts(circuit, num_clbits, shots=SHOTS, method="automatic"):
    """Counts of the first clbits, as integers."""
    result = AerSimulator(method=method).run(circuit, shots=shots, seed_simulator=7).result()
    counts = Counter()
    for key, count in result.data()["counts"].items():
        counts[int(key, 16) % 2**num_clbits] += count
    return counts


def assert_same_distribution(dynamic, source):
    """Every outcome's frequency is within five standard deviations of the source's."""
    plain = transpile(source, AerSimulator(), optimization_level=0)
    expected = own_counts(plain, source.num_clbits, 8 * SHOTS)
    found = own_counts(dynamic, source.num_clbits)
    for key in expected | found:
        mean = expected[key] / 8
        assert abs(found[key] - mean) <= 5 * np.sqrt(mean * (1 - mean / SHOTS)) + 2


def random_program(qubits, seed):
    """Unitary stretches among measurements, resets and branches; a device could run it."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits, qubits + 1)
    for part in range(4):
        gates = random_gates(qubits, 4, 10 * seed + part, ["x", "ry", "t", "cx", "swap", "cp"])
        circuit.compose(gates, inplace=True)
        qubit = int(rng.integers(qubits))
        if rng.random() < 0.3:
            circuit.reset(qubit)
            continue
        circuit.measure(qubit, qubits)
        if rng.random() < 0.6:
            with circuit.if_test((qubits, 1)) as otherwise:
                circuit.compose(random_gates(qubits, 2, seed + part), inplace=True)
            with otherwise:
                circuit.x(qubit)
    circuit.measure(range(qubits), range(qubits))
    return circuit


def two_qubit_depth(circuit, measurements=False):
    def counts(item):
        gate = len(item.qubits) == 2 and item.name != "barrier"
        return gate or (measurements and item.name == "measure")

    return circuit.depth(counts)
