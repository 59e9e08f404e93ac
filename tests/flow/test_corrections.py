"""Theorem 1 and its generalisations: `to_pattern` of an open graph."""

import math
from collections import Counter

import numpy as np
import pytest
from qiskit.circuit import Parameter

import qiskit_mbqc as mbqc
from qiskit_mbqc.flow.corrections import pattern_from_flow
from qiskit_mbqc.flow.finding import simplest_flow
from tests.flow_oracles import (
    KINDS,
    SIX_CYCLE,
    circuit_geometry,
    our_flow,
    projection,
    random_open_graph,
)
from tests.oracles import assert_implements


def test_every_branch_is_the_projection_and_the_flow_is_the_simplest():
    seen = Counter()
    for seed in range(900):
        graph = random_open_graph(seed, most=7)
        kind = next((kind for kind in KINDS if our_flow(graph, kind)), None)
        seen[kind] += 1
        if kind is None:
            with pytest.raises(mbqc.NoFlowError, match="no flow of any kind"):
                mbqc.to_pattern(graph)
            continue
        pattern = mbqc.to_pattern(graph)
        assert mbqc.Pattern(pattern.commands, pattern.inputs, pattern.outputs).graph == graph
        assert_implements(pattern, projection(graph))
        assert simplest_flow(graph).kind == kind
        assert kind != "causal" or pattern.width <= len(graph.outputs) + 1
    assert min(seen[kind] for kind in (*KINDS, None)) > 30


@pytest.mark.parametrize("kind", KINDS)
def test_the_flows_that_find_flow_returns_correct_every_branch(kind):
    for seed in range(1000, 1200):
        graph = random_open_graph(seed, most=7)
        if flow := our_flow(graph, kind):
            assert_implements(pattern_from_flow(graph, flow), projection(graph))


@pytest.mark.parametrize("wires", [2, 7, 50])
def test_a_causal_flow_needs_one_spare_node(wires):
    graph = mbqc.OpenGraph(*circuit_geometry(wires, 1000, seed=wires))
    assert mbqc.to_pattern(graph).width == wires + 1


def test_the_order_of_the_outputs_is_kept():
    edges = [(0, 3), (1, 3), (3, 4)]
    graph = mbqc.OpenGraph(edges, [0, 1, 2], [4, 1, 2], measurements={0: 0.0, 3: 0.0})
    pattern = mbqc.to_pattern(graph)
    assert pattern.outputs == (4, 1, 2)
    assert_implements(pattern, projection(graph))


def test_missing_angles_become_parameters_in_the_order_of_their_nodes():
    edges = [(1, 9), (9, 10), (10, 11)]
    pattern = mbqc.to_pattern(mbqc.OpenGraph(edges, [1], [11]))
    assert [p.name for p in pattern.parameters] == ["alpha_01", "alpha_09", "alpha_10"]
    assert pattern == mbqc.to_pattern(mbqc.OpenGraph(edges, [1], [11]))
    bound = mbqc.OpenGraph(edges, [1], [11], measurements={1: 0.2, 9: 0.5, 10: -1.0})
    assert_implements(pattern.assign_parameters([0.2, 0.5, -1.0]), projection(bound))


def test_a_missing_angle_does_not_take_the_name_of_a_given_one():
    graph = mbqc.OpenGraph([(0, 1), (1, 2)], [0], [2], measurements={0: Parameter("alpha_1")})
    assert len(mbqc.to_pattern(graph).parameters) == 2


@pytest.mark.parametrize("plane", ["XZ", "YZ"])
@pytest.mark.parametrize("value", [0.0, math.pi / 2, 0.4])
def test_a_symbolic_angle_is_right_when_bound_to_a_pauli_one(plane, value):
    def graph(angle):
        bases = {0: 0.3, 1: angle, 3: mbqc.Measurement(plane, angle)}
        edges = [(0, 1), (1, 2), (1, 3)] + [(2, 3)] * (plane == "XZ")
        return mbqc.OpenGraph(edges, [0], [2], measurements=bases)

    pattern = mbqc.to_pattern(graph(Parameter("a"))).assign_parameters([value])
    assert_implements(pattern, projection(graph(value)))


def test_a_graph_without_flow_is_refused():
    with pytest.raises(mbqc.NoFlowError) as caught:
        mbqc.to_pattern(SIX_CYCLE)
    assert caught.value.uncovered == (0, 2, 4)


def test_the_empty_graph_is_the_empty_pattern():
    assert_implements(mbqc.to_pattern(mbqc.OpenGraph([], [], [])), np.eye(1))
