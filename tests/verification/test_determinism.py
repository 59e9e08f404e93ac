import math

import numpy as np
import pytest
from qiskit.circuit import Parameter

import qiskit_mbqc as mbqc
from qiskit_mbqc import CorrectX, CorrectZ, Entangle, Measure, Pattern, Prepare
from tests.oracles import distance_up_to_phase, random_gates
from tests.verification.samples import (
    common_map,
    graph_with_flow,
    guessed_pattern,
    mutated,
    random_graph,
)

KINDS = ["angle", "edge", "dependency"]


def status(is_right):
    return "proved" if is_right else "refuted"


def line(angle, x_domain):
    commands = [Prepare(1), Prepare(2), Entangle(0, 1), Entangle(1, 2), Measure(0, "XY", 0.4)]
    commands += [Measure(1, "XY", angle, x_domain), CorrectX(2, {1}), CorrectZ(2, {0})]
    return Pattern(commands, [0], [2])


def with_wires(pattern, count=40):
    """The pattern beside so many others that neither its branches nor its states can be listed."""
    return pattern.tensor(mbqc.to_pattern(random_gates(count, 150, 0, ["cx", "rx", "t"])))


def test_arbitrary_corrections_agree_with_brute_force():
    verdicts = set()
    for seed in range(250):
        rng = np.random.default_rng(seed)
        pattern = guessed_pattern(rng, random_graph(rng, 6))
        verdicts.add(expected := status(common_map(pattern) is not None))
        assert mbqc.verify(pattern).status == expected, seed
    assert len(verdicts) == 2


@pytest.mark.parametrize("kind", KINDS)
def test_changed_patterns_with_pauli_flow_agree_with_brute_force(kind):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        graph = graph_with_flow(rng)
        right = mbqc.to_pattern(graph)
        assert mbqc.verify(right, graph), seed
        changed = mutated(rng, right, kind)
        linear = common_map(changed)
        assert mbqc.verify(changed).status == status(linear is not None), seed
        is_equal = linear is not None and distance_up_to_phase(linear, common_map(right)) < 1e-9
        assert mbqc.verify(changed, right).status == status(is_equal), seed


@pytest.mark.parametrize("angle", [0.3, 1e-6, math.pi + 1e-6, math.pi / 2, Parameter("a")], ids=str)
@pytest.mark.parametrize("widen", [lambda pattern: pattern, with_wires], ids=["narrow", "wide"])
def test_a_missing_dependency_is_refuted_where_it_is(angle, widen):
    assert mbqc.verify(widen(line(angle, {0})))
    report = mbqc.verify(widen(line(angle, ())))
    assert report.status == "refuted"
    assert report.nodes == (2 if angle == math.pi / 2 else 1, 0)


def test_a_dependency_that_changes_nothing_may_be_left_out():
    assert mbqc.verify(line(math.pi, ()), line(math.pi, {0}))


def test_two_wrong_signs_may_cancel():
    commands = [Prepare(1), Measure(1)]
    for node, angle in ((2, 0.3), (3, -0.3)):
        commands += [Prepare(node), Entangle(0, node), Measure(node, "YZ", angle, z_domain={1})]
        commands.append(CorrectZ(0, {node}))
    coin = [Prepare(1), Measure(1, "YZ"), *commands[2:]]
    for pattern in (Pattern(commands, [0], [0]), Pattern(coin, [0], [0])):
        assert mbqc.verify(pattern, np.eye(2))
        assert mbqc.verify(with_wires(pattern))


@pytest.mark.parametrize("angle", [0.0, 0.3, Parameter("a")], ids=str)
def test_measuring_an_input_is_refuted(angle):
    commands = [Prepare(1), Entangle(0, 1), Measure(0, "YZ", angle), CorrectZ(1, {0})]
    report = mbqc.verify(with_wires(Pattern(commands, [0], [1])))
    assert (report.status, report.nodes) == ("refuted", (0,))


def test_a_stray_node_matters_only_if_its_outcome_is_used():
    stray = [Prepare(1), Measure(1, "XY", 0.3)]
    assert mbqc.verify(with_wires(Pattern(stray, [0], [0])))
    used = Pattern([*stray, CorrectX(0, {1})], [0], [0])
    assert mbqc.verify(used).status == "refuted"
    assert mbqc.verify(with_wires(used, 6)).status == "refuted"
    arithmetic = mbqc.to_pattern(random_gates(30, 12, 0, ["ccx", "cx"]))
    assert mbqc.verify(used.tensor(arithmetic)).status == "refuted"
    harmless = Pattern([*stray, CorrectX(0, {1}), CorrectX(0, {1})], [0], [0])
    assert mbqc.verify(harmless)
    report = mbqc.verify(harmless.tensor(arithmetic))
    assert (report.status, bool(report)) == ("undecided", False)


def test_an_outcome_that_cannot_occur_needs_no_correction():
    for angle, label in ((0.0, np.eye(2)), (math.pi, np.eye(2)[::-1])):
        pattern = Pattern([Prepare(1), Measure(1, "XY", angle), CorrectX(0, {1})], [0], [0])
        assert mbqc.verify(pattern, label)
