import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import QFTGate, efficient_su2, quantum_volume
from qiskit.quantum_info import Operator, random_clifford

import qiskit_mbqc as mbqc
from tests.oracles import branch_maps, distance_up_to_phase, random_gates
from tests.verification.samples import mutated

OBJECTIVES = ["width", "nodes", "depth"]
KINDS = ["angle", "edge", "dependency"]


def plain_pattern(circuit):
    """One gate at a time, so that nothing is merged or traded."""
    pattern = mbqc.to_pattern(QuantumCircuit(circuit.num_qubits))
    for step in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        pattern = pattern.compose(mbqc.to_pattern(step.operation), qubits=qubits)
    return pattern


def nest(qubits, skip=None):
    """A T on every parity of four qubits, which is the identity."""
    circuit = QuantumCircuit(30)
    for size in range(1, 5):
        for target, *others in combinations(qubits, size):
            for other in others:
                circuit.cx(other, target)
            if (target, *others) != skip:
                circuit.t(target)
            for other in others:
                circuit.cx(other, target)
    return circuit


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_small_patterns_and_their_changes_agree_with_brute_force(objective):
    for seed in range(24):
        rng = np.random.default_rng(seed)
        circuit = random_gates(2 + seed % 2, 6, seed)
        matrix = Operator(circuit)
        pattern = mbqc.to_pattern(circuit, objective=objective)
        assert mbqc.verify(pattern, circuit) and mbqc.verify(pattern, matrix), seed
        if pattern.width > 10 or pattern.num_nodes < circuit.num_qubits + 2:
            continue
        changed = mutated(rng, pattern, KINDS[seed % 3])
        worst = max(distance_up_to_phase(b, matrix.data) for b in branch_maps(changed, 24))
        for source in (circuit, matrix):
            assert mbqc.verify(changed, source).status == ("proved" if worst < 1e-9 else "refuted")


WIDE = {
    "rotations": lambda: random_gates(40, 400, 1, ["rx", "ry", "rz", "cx", "cz", "u"]),
    "toffolis": lambda: random_gates(24, 60, 2, ["ccx", "cx", "x", "cswap"]),
    "every gate": lambda: random_gates(26, 120, 3),
    "blocks": lambda: quantum_volume(26, depth=3, seed=4),
    "fourier": lambda: QFTGate(26),
    "symbolic": lambda: efficient_su2(30, reps=2),
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", WIDE)
def test_wide_patterns_are_proved_and_their_changes_refuted(name, objective):
    source = WIDE[name]()
    pattern = mbqc.to_pattern(source, objective=objective)
    assert mbqc.verify(pattern, source).status == "proved"
    for kind in KINDS if objective == "width" else KINDS[:1]:
        report = mbqc.verify(mutated(np.random.default_rng(0), pattern, kind, generic=True), source)
        assert report.status == "refuted", kind
        assert report.nodes


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cliffords(objective):
    clifford = random_clifford(24, seed=1)
    circuit = clifford.to_circuit()
    pattern = mbqc.to_pattern(circuit, objective=objective)
    assert mbqc.verify(pattern, clifford) and mbqc.verify(pattern, circuit)
    circuit.z(17)
    report = mbqc.verify(pattern, circuit)
    assert (report.status, report.nodes) == ("refuted", (pattern.outputs[17],))


@pytest.mark.parametrize("change", [1e-6, 1e-8, 0.2])
def test_a_changed_angle_is_located(change):
    circuit = random_gates(30, 200, 0, ["h", "cx", "s", "t"])
    circuit.rz(0.123, 7)
    circuit.compose(random_gates(30, 200, 1, ["h", "cx", "s", "t"]), inplace=True)
    pattern = mbqc.to_pattern(circuit, objective="depth")
    (place,) = (
        k
        for k, command in enumerate(pattern)
        if isinstance(command, mbqc.Measure) and abs(math.sin(4 * command.angle)) > 0.1
    )
    commands = list(pattern)
    commands[place] = replace(commands[place], angle=commands[place].angle + change)
    report = mbqc.verify(mbqc.Pattern(commands, pattern.inputs, pattern.outputs), circuit)
    assert report.status == "refuted"
    assert commands[place].node in report.nodes and 200 in report.instructions


@pytest.mark.parametrize("seed", range(8))
def test_the_tolerance_holds_inside_blocks_with_new_angles(seed):
    circuit = random_gates(2, 30, seed, ["u", "cx", "rxx"])
    pattern = mbqc.to_pattern(circuit)
    for angle, wrong in ((1e-11, "refuted"), (1e-9, "refuted"), (3e-9, "proved"), (1e-7, "proved")):
        changed = circuit.copy()
        changed.ry(angle, 1)
        changed.data.insert(15, changed.data.pop())
        assert mbqc.verify(pattern, changed).status != wrong
        assert mbqc.verify(pattern, Operator(changed)).status != wrong


def test_many_negligible_angles_add_up():
    circuit = QuantumCircuit(1)
    for _ in range(5000):
        circuit.rz(1e-12, 0)
    assert not mbqc.verify(mbqc.to_pattern(QuantumCircuit(1)), circuit)


@pytest.mark.parametrize("skip", [None, (2, 5)])
def test_identities_among_t_rotations(skip):
    rng = np.random.default_rng(0)
    plain, padded = QuantumCircuit(30), QuantumCircuit(30)
    for seed in range(12):
        layer = random_gates(30, 15, seed, ["ccz", "t", "cx", "h"])
        plain.compose(layer, inplace=True)
        padded.compose(layer, inplace=True)
        qubits = [2, 5, 8, 11] if seed == 6 else rng.permutation(30)[:4].tolist()
        padded.compose(nest(qubits, skip if seed == 6 else None), inplace=True)
    report = mbqc.verify(mbqc.to_pattern(plain), padded)
    assert report.status == ("refuted" if skip else "proved")


@pytest.mark.parametrize("seed", range(10))
def test_traded_phase_polynomials_keep_their_clifford(seed):
    circuit = random_gates(12, 90, seed, ["ccz", "cs", "t", "cx", "x"])
    pattern = mbqc.to_pattern(circuit, objective="nodes")
    assert mbqc.verify(pattern, circuit)
    circuit.cz(0, 1)
    assert mbqc.verify(pattern, circuit).status == "refuted"


def test_a_matrix_wide_enough_for_batches():
    circuit = random_gates(8, 40, 0)
    pattern, matrix = mbqc.to_pattern(circuit), Operator(circuit).data
    assert mbqc.verify(pattern, 1j * matrix)
    matrix[:, 77] *= np.exp(1e-7j)
    assert mbqc.verify(pattern, matrix).status == "refuted"


A, B = Parameter("a"), Parameter("b")


def rotation(*angles):
    circuit = QuantumCircuit(1)
    for angle in angles:
        circuit.rx(angle, 0)
    return circuit


@pytest.mark.parametrize(
    "angle",
    [A, A / 3 - B, A * B, A**2, 2**A, 1 / A, (A + B).sin(), A.arccos(), A.abs(), A.sign(), A.log()],
    ids=str,
)
def test_symbolic_angles(angle):
    circuit = rotation(angle, 0.2, angle)
    circuit.u(angle, B, -angle, 0)
    for pattern in (mbqc.to_pattern(circuit), plain_pattern(circuit)):
        assert mbqc.verify(pattern, circuit)
        assert mbqc.verify(pattern, circuit.compose(rotation(1e-6 * B))).status == "refuted"


def test_agreeing_at_some_values_is_no_proof():
    pattern = mbqc.to_pattern(rotation(A))
    assert mbqc.verify(pattern, rotation(Parameter("a")))
    assert mbqc.verify(pattern, rotation(B)).status == "refuted"
    assert mbqc.verify(pattern, Operator(rotation(0.0))).status == "refuted"
    assert not mbqc.verify(pattern, rotation(A.abs()))
    assert not mbqc.verify(mbqc.to_pattern(rotation(A.sign())), Operator(rotation(1.0)))
    assert not mbqc.verify(pattern, rotation(A, 1e-12 * B))
    equal = mbqc.verify(mbqc.to_pattern(rotation(1.0)), rotation(A.sin() ** 2 + A.cos() ** 2))
    assert (equal.status, bool(equal)) == ("undecided", False)
