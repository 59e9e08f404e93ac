"""Seeded circuits from Qiskit's library, to show the figures away from the public corpus."""

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import SparsePauliOp, random_pauli_list
from qiskit.synthesis import (
    adder_qft_d00,
    adder_ripple_c04,
    adder_ripple_v95,
    multiplier_cumulative_h18,
    synth_integer_comparator_2s,
    synth_mcx_n_dirty_i15,
    synth_qft_full,
)


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def bound(circuit):
    return circuit.assign_parameters(np.random.default_rng(0).uniform(0, 3, circuit.num_parameters))


def evolution(terms, qubits, steps):
    gate = library.PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, qubits), 0.3)
    return holding(gate).repeat(steps).decompose()


def library_circuits():
    rng = np.random.default_rng(0)
    edges = rx.undirected_gnm_random_graph(14, 28, seed=0).edge_list()
    cut = SparsePauliOp.from_sparse_list([("ZZ", edge, 1.0) for edge in edges], 14)
    heisenberg = [(p + p, [k, k + 1], 1.0) for k in range(9) for p in "XYZ"]
    paulis = SparsePauliOp(random_pauli_list(8, 40, seed=0, phase=False), rng.uniform(0, 1, 40))
    oracle = holding(library.ZGate().control(5, ctrl_state=11, annotated=False))
    clifford_t = QuantumCircuit(10)
    for seed in range(30):
        clifford_t.compose(random_clifford_circuit(10, 12, seed=seed), inplace=True)
        clifford_t.t(rng.choice(10, 3, replace=False).tolist())
    return {
        "adder_qft": adder_qft_d00(6),
        "adder_ripple_c04": adder_ripple_c04(10),
        "adder_ripple_v95": adder_ripple_v95(6),
        "comparator": synth_integer_comparator_2s(8, 77),
        "diagonal": holding(library.DiagonalGate(np.exp(1j * rng.uniform(0, 6, 64)))),
        "efficient_su2": bound(library.efficient_su2(10, reps=4)),
        "excitation_preserving": bound(library.excitation_preserving(6, reps=2)),
        "grover": library.grover_operator(oracle).repeat(2).decompose(),
        "heisenberg": evolution(heisenberg, 10, 4),
        "iqp": library.iqp(np.triu(m := rng.integers(8, size=(12, 12))) + np.triu(m, 1).T),
        "mcx_dirty": synth_mcx_n_dirty_i15(8),
        "multiplier": multiplier_cumulative_h18(3),
        "pauli_evolution": holding(library.PauliEvolutionGate(paulis, 0.4)),
        "phase_estimation": library.phase_estimation(6, bound(library.real_amplitudes(1, reps=0))),
        "qaoa": bound(library.qaoa_ansatz(cut, reps=3)),
        "qft": synth_qft_full(14),
        "quantum_volume": library.quantum_volume(8, seed=0),
        "random_circuit": random_circuit(10, 20, max_operands=3, seed=0),
        "random_clifford": random_clifford_circuit(12, 300, seed=0),
        "random_clifford_t": clifford_t,
        "real_amplitudes": bound(library.real_amplitudes(8, reps=3, entanglement="full")),
        "zz_feature_map": bound(library.zz_feature_map(8, reps=2)),
    }
