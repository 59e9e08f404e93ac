"""Reordering a user's pattern for width."""

import random

import numpy as np
import pytest
from qiskit.circuit import Parameter

import qiskit_mbqc as mbqc
from qiskit_mbqc.flow.schedule import narrowed
from tests.flow_oracles import PLANES, circuit_geometry, layered_geometry, our_flow
from tests.oracles import branches, distance_up_to_phase, random_gates, run_branch


def random_pattern(seed):
    """Any valid commands: seldom deterministic, with corrections and repeated CZs in the middle."""
    rng = random.Random(seed)
    unborn = rng.sample(range(30), rng.randint(1, 9))
    inputs = [unborn.pop() for _ in range(rng.randint(0, min(2, len(unborn))))]
    live, measured, commands = list(inputs), [], []

    def domain():
        return [node for node in measured if rng.random() < 0.25]

    while unborn or len(live) > 2:
        choice = rng.random()
        if choice < 0.35 and unborn:
            live.append(unborn.pop())
            commands.append(mbqc.Prepare(live[-1]))
        elif choice < 0.65 and len(live) > 1:
            commands.append(mbqc.Entangle(*rng.sample(live, 2)))
        elif choice < 0.85 and live:
            commands.append(rng.choice([mbqc.CorrectX, mbqc.CorrectZ])(rng.choice(live), domain()))
        elif live:
            node = live.pop(rng.randrange(len(live)))
            basis = rng.choice(PLANES), rng.choice([0, np.pi / 2, rng.uniform(-3, 3)])
            commands.append(mbqc.Measure(node, *basis, domain(), domain()))
            measured.append(node)
    commands += [mbqc.OutputClifford(node, rng.choice(["h", "s", "sx"])) for node in live]
    return mbqc.Pattern(commands, inputs, rng.sample(live, len(live)))


def in_rounds(pattern):
    """Standardize, and measure each node as early as its signals allow, which is wide."""
    standard, rounds = pattern.standardize(), {}
    measures = [command for command in standard if isinstance(command, mbqc.Measure)]
    for command in measures:
        signals = command.x_domain | command.z_domain
        rounds[command.node] = 1 + max((rounds[node] for node in signals), default=0)
    measures = iter(sorted(measures, key=lambda command: (rounds[command.node], -command.node)))
    commands = [next(measures) if isinstance(c, mbqc.Measure) else c for c in standard]
    return mbqc.Pattern(commands, pattern.inputs, pattern.outputs)


def assert_same_but_no_wider(result, pattern):
    assert mbqc.Pattern(result.commands, result.inputs, result.outputs).graph == pattern.graph
    assert result.width <= pattern.width
    identity = np.eye(2 ** len(pattern.inputs))
    for outcomes in branches(pattern, limit=8):
        maps = (run_branch(each, outcomes, identity) for each in (result, pattern))
        assert distance_up_to_phase(*maps) < 1e-9


def test_any_pattern_keeps_the_map_of_each_branch():
    gains = 0
    for seed in range(200):
        pattern = random_pattern(seed)
        result = narrowed(pattern)
        assert_same_but_no_wider(result, pattern)
        assert narrowed(result).width == result.width
        gains += result.width < pattern.width
    assert gains > 100


@pytest.mark.parametrize("wires", [2, 3, 8, 30])
def test_a_causal_flow_comes_back_to_one_spare_node(wires):
    for seed in range(5):
        pattern = mbqc.to_pattern(mbqc.OpenGraph(*circuit_geometry(wires, 12 * wires, seed)))
        for wide in (in_rounds(pattern), in_rounds(pattern.shift_signals())):
            assert wide.width == 12 * wires
            assert narrowed(wide).width == wires + 1


@pytest.mark.parametrize("seed", range(5))
def test_a_compiled_circuit_comes_back_to_one_spare_node(seed):
    pattern = mbqc.to_pattern(random_gates(4, 30, seed))
    assert narrowed(pattern.standardize()).width == 5
    assert narrowed(in_rounds(pattern)).width == 5


@pytest.mark.parametrize("seed", range(6))
def test_a_generalized_flow_composed_with_itself_never_gets_wider(seed):
    geometries = (layered_geometry(3, 6, 100 * seed + k, mixing=3) for k in range(100))
    graphs = (mbqc.OpenGraph(*each, measurements={0: 0.3, 1: 0.7, 2: -1.1}) for each in geometries)
    graph = next(graph for graph in graphs if our_flow(graph, "causal") is None)
    pattern = one = mbqc.to_pattern(graph)
    for _ in range(5):
        pattern = pattern.compose(one)
    assert_same_but_no_wider(narrowed(pattern), pattern)
    assert narrowed(pattern.standardize()).width <= one.width
    assert mbqc.to_pattern(pattern, objective="width").width <= one.width


def test_parameters_stay_even_if_unused():
    used, unused = Parameter("used"), Parameter("unused")
    graph = mbqc.OpenGraph([(0, 1), (1, 2)], [0], [2], measurements={0: 2 * used, 1: 0.0})
    wide = mbqc.Pattern(mbqc.to_pattern(graph).standardize(), [0], [2], parameters=[unused])
    result = narrowed(wide)
    assert (result.width, result.parameters, result.graph) == (2, (unused, used), graph)


def test_a_pattern_that_cannot_gain_is_returned_as_it_is():
    pattern = mbqc.to_pattern(random_gates(3, 20, 0))
    assert narrowed(pattern) is pattern
    assert narrowed(empty := mbqc.Pattern([], [], [])) is empty
