"""Simulators that share no code with the package: brute force on commands, and Aer on circuits."""

import itertools

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit_aer import AerSimulator

import qiskit_mbqc as mbqc

GATES = get_standard_gate_name_mapping()
PAULI_X, PAULI_Z = GATES["x"].to_matrix(), GATES["z"].to_matrix()


def outcome_ket(plane, angle, outcome):
    angle = float(angle) + np.pi * outcome
    if plane == "XY":
        return np.array([1, np.exp(1j * angle)]) / np.sqrt(2)
    return np.array([np.cos(angle / 2), np.sin(angle / 2) * (1 if plane == "XZ" else 1j)])


def run_branch(pattern, outcomes, columns):
    """Run the commands one by one on input columns; each measurement is scaled by √2."""
    live = list(reversed(pattern.inputs))
    state = np.array(columns, dtype=complex).reshape([2] * len(live) + [-1])

    def apply(matrix, node):
        axis = live.index(node)
        return np.moveaxis(np.tensordot(matrix, state, (1, axis)), 0, axis)

    def signal(domain):
        return sum(outcomes[node] for node in domain) % 2

    for command in pattern.commands:
        match command:
            case mbqc.Prepare(node):
                state = np.stack([state, state]) / np.sqrt(2)
                live.insert(0, node)
            case mbqc.Entangle(first, second):
                state[tuple(1 if node in (first, second) else slice(None) for node in live)] *= -1
            case mbqc.CorrectX(node, domain) if signal(domain):
                state = apply(PAULI_X, node)
            case mbqc.CorrectZ(node, domain) if signal(domain):
                state = apply(PAULI_Z, node)
            case mbqc.OutputClifford(node, gates):
                for name in gates:
                    state = apply(GATES[name].to_matrix(), node)
            case mbqc.Measure(node, plane, angle, x_domain, z_domain):
                bra = outcome_ket(plane, angle, outcomes[node]).conj() * np.sqrt(2)
                bra = bra @ PAULI_Z if signal(z_domain) else bra
                bra = bra @ PAULI_X if signal(x_domain) else bra
                state = np.tensordot(bra, state, (0, live.index(node)))
                live.remove(node)
    order = [live.index(node) for node in reversed(pattern.outputs)]
    return state.transpose([*order, len(live)]).reshape(2 ** len(live), -1)


def branches(pattern, limit=64, seed=0):
    """Every assignment of outcomes if there are at most `limit`, else that many random ones."""
    nodes = [command.node for command in pattern.commands if isinstance(command, mbqc.Measure)]
    if 2 ** len(nodes) <= limit:
        rows = itertools.product((0, 1), repeat=len(nodes))
    else:
        rows = np.random.default_rng(seed).integers(2, size=(limit, len(nodes))).tolist()
    return [dict(zip(nodes, row, strict=True)) for row in rows]


def branch_maps(pattern, limit=64):
    identity = np.eye(2 ** len(pattern.inputs))
    return [run_branch(pattern, outcomes, identity) for outcomes in branches(pattern, limit)]


def distance_up_to_phase(actual, expected):
    overlap = np.vdot(expected, actual)
    return np.abs(actual - expected * (overlap / abs(overlap) if overlap else 1)).max()


def assert_implements(pattern, source, limit=64, atol=1e-9):
    """Each branch is the source's matrix, up to phase, and all are equally likely."""
    expected = source if isinstance(source, np.ndarray) else Operator(source).data
    for branch in branch_maps(pattern, limit):
        assert distance_up_to_phase(branch, expected) < atol


def assert_drop_in(dynamic, source, shots=8, seed=0):
    """On Aer, each shot takes a random entangled state where the source does, spares apart."""
    count = source.num_qubits
    start = random_statevector(2**count, seed=seed)
    expected = start.evolve(source).data
    circuit = dynamic.copy_empty_like()
    spares = Statevector.from_int(0, 2 ** (dynamic.num_qubits - count))
    circuit.set_statevector(spares.tensor(start))
    circuit.compose(dynamic, inplace=True)
    circuit.save_statevector(pershot=True)
    result = AerSimulator(method="statevector").run(circuit, shots=shots, seed_simulator=seed)
    for state in result.result().data()["statevector"]:
        rows = np.asarray(state).reshape(-1, 2**count)
        assert np.abs(rows - np.outer(rows @ expected.conj(), expected)).max() < 1e-9


def random_gates(qubits, length, seed, names=None):
    """A seeded circuit of the named standard gates, by default all, with some angles special."""
    rng = np.random.default_rng(seed)
    unitary = [name for name in GATES if name not in ("measure", "reset", "delay", "global_phase")]
    pool = [GATES[name] for name in sorted(names or unitary) if GATES[name].num_qubits <= qubits]
    circuit = QuantumCircuit(qubits)
    for _ in range(length):
        gate = pool[rng.integers(len(pool))]
        angles = [
            rng.integers(-4, 5) * np.pi / 4 if rng.random() < 0.3 else rng.uniform(-4, 4)
            for _ in gate.params
        ]
        wires = rng.permutation(qubits)[: gate.num_qubits].tolist()
        circuit.append(gate.base_class(*angles), wires)
    return circuit
