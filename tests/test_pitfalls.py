"""Faults of other one-way compilers that span our layers. The rest are tested with their layer."""

import itertools
from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, partial_trace, random_statevector
from qiskit_aer import AerSimulator

import qiskit_mbqc as mbqc
from qiskit_mbqc import Entangle, Measure, Pattern
from tests.oracles import (
    assert_drop_in,
    assert_implements,
    branch_maps,
    distance_up_to_phase,
    random_gates,
)

REWRITES = [
    Pattern.standardize,
    Pattern.shift_signals,
    *(partial(mbqc.to_pattern, objective=name) for name in ("width", "nodes", "depth")),
]


def test_every_rewrite_and_its_export_keep_the_output_order():
    edges = [(0, 3), (1, 3), (3, 4)]
    graph = mbqc.OpenGraph(edges, [0, 1, 2], [4, 1, 2], measurements={0: 0, 3: 0})
    expected = QuantumCircuit(3)
    expected.cx(1, 0)
    for rewrite in REWRITES:
        pattern = rewrite(mbqc.to_pattern(graph))
        assert_implements(pattern, expected)
        assert_drop_in(mbqc.to_dynamic_circuit(pattern), expected)


@pytest.mark.parametrize("seed", range(3))
def test_any_two_rewrites_give_a_valid_pattern_with_the_same_map(seed):
    circuit = random_gates(2, 4, seed, ["h", "t", "cx", "rx", "rzz"])
    for first, second in itertools.product(REWRITES, repeat=2):
        pattern = second(first(mbqc.to_pattern(circuit)))
        assert_implements(Pattern(pattern, pattern.inputs, pattern.outputs), circuit, limit=4)


@pytest.mark.parametrize("plane", ["XZ", "YZ"])
@pytest.mark.parametrize("turns", range(4))
def test_the_matrix_and_the_export_agree_on_a_plane(plane, turns):
    pattern = Pattern([Entangle(0, 1), Measure(0, plane, turns * np.pi / 2)], [0, 1], [1])
    maps = branch_maps(pattern)
    actual = pattern.to_operator().data
    assert distance_up_to_phase(actual, maps[0] * 2 / np.linalg.norm(maps[0])) < 1e-9

    start, dynamic = random_statevector(4, seed=turns), mbqc.to_dynamic_circuit(pattern)
    circuit = dynamic.copy_empty_like()
    circuit.initialize(start, [0, 1])
    circuit.compose(dynamic, inplace=True)
    circuit.save_statevector(pershot=True)
    result = AerSimulator().run(circuit, shots=40, memory=True, seed_simulator=1).result()
    assert set(result.get_memory()) == {"0", "1"}
    for outcome, state in zip(result.get_memory(), result.data()["statevector"], strict=True):
        expected = maps[int(outcome)] @ start.data
        output = partial_trace(state, range(1, circuit.num_qubits))
        assert output == DensityMatrix(expected / np.linalg.norm(expected))
