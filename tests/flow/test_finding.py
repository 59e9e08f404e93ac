"""`find_flow` against the definitions, brute force and Graphix."""

import itertools
import math
import pickle
import sys
from collections import Counter

import pytest
from qiskit.circuit import Parameter

import qiskit_mbqc as mbqc
from tests.flow_oracles import (
    KINDS,
    SIX_CYCLE,
    assert_is_flow,
    circuit_geometry,
    graphix_has_flow,
    latest_layers,
    layered_geometry,
    our_flow,
    random_open_graph,
)

METHODS = ("auto", "max_flow")


def geometries(size, balanced=True):
    """Every geometry on `size` nodes up to relabelling, some more than once."""
    pairs = list(itertools.combinations(range(size), 2))
    for count, spare, shared in itertools.product(range(size + 1), repeat=3):
        if shared > count or 2 * count - shared + spare > size or (balanced and spare):
            continue
        outputs = range(count - shared, 2 * count - shared + spare)
        measured = dict.fromkeys(set(range(size)).difference(outputs))
        for chosen in itertools.product((0, 1), repeat=len(pairs)):
            edges = itertools.compress(pairs, chosen)
            yield mbqc.OpenGraph(edges, range(count), outputs, measurements=measured)


def successor_functions(graph):
    """Every f that meets the paper's definition, by trying all functions."""
    measured = [node for node in graph.nodes if node not in graph.outputs]
    choices = [set(graph.neighbors[node]).difference(graph.inputs) for node in measured]
    for images in itertools.product(*choices):
        f = dict(zip(measured, images, strict=True))
        left = set(measured)
        while last := {x for x in left if not ({f[x], *graph.neighbors[f[x]]} - {x}) & left}:
            left -= last
        if not left:
            yield {node: {image} for node, image in f.items()}


def descendants(relation, node):
    found, stack = set(), [node]
    while stack:
        new = relation[stack.pop()] - found
        found |= new
        stack += new
    return found


def assert_evidence(graph, error):
    """The error names measured nodes, or a vicious circuit as the paper defines it."""
    assert bool(error.uncovered) != bool(error.cycle)
    assert set(error.uncovered) <= set(graph.nodes).difference(graph.outputs)
    walk = error.cycle
    for k, node in enumerate(walk):
        assert walk[k - 1] in graph.neighbors[node]
        assert walk[k - 2] != node
    assert str((error.uncovered or walk)[0]) in str(error)


@pytest.mark.parametrize("size", range(6))
def test_both_causal_methods_agree_with_brute_force_on_all_small_geometries(size):
    for graph in geometries(size):
        expected, flows = list(successor_functions(graph)), []
        for method in METHODS:
            try:
                flows.append(mbqc.find_flow(graph, method=method))
            except mbqc.NoFlowError as error:
                assert_evidence(graph, error)
        assert [flow.corrections for flow in flows] == 2 * expected
        assert flows[:1] == flows[1:]


@pytest.mark.parametrize("size", range(5))
def test_auto_takes_more_outputs_than_inputs(size):
    for graph in geometries(size, balanced=False):
        try:
            assert mbqc.find_flow(graph).corrections in list(successor_functions(graph))
        except mbqc.NoFlowError as error:
            assert not list(successor_functions(graph))
            assert_evidence(graph, error)


@pytest.mark.parametrize("kind", KINDS)
def test_layers_are_maximally_delayed_and_the_order_is_the_coarsest(kind):
    found = 0
    for seed in range(500):
        graph = random_open_graph(seed, most=7)
        flow = our_flow(graph, kind)
        assert (flow and list(flow.layers)) == latest_layers(graph, kind)
        if flow:
            found += 1
            relation = assert_is_flow(graph, flow)
            for node in graph.nodes:
                after = {other for other in graph.nodes if flow.precedes(node, other)}
                assert after == descendants(relation, node)
    assert found > 50


def test_existence_agrees_with_graphix():
    simplest = Counter()
    for seed in range(2000):
        graph = random_open_graph(10_000 + seed, most=8)
        ours = [our_flow(graph, kind) is not None for kind in KINDS]
        assert ours == [graphix_has_flow(graph, kind) for kind in KINDS]
        simplest[ours.count(False)] += 1
    assert min(simplest[k] for k in range(4)) > 30


@pytest.mark.parametrize("wires", [3, 10, 70])
def test_large_generalized_flows_meet_the_definition(wires):
    graph = mbqc.OpenGraph(*layered_geometry(wires, 210, seed=wires, mixing=3))
    assert our_flow(graph, "causal") is None
    assert_is_flow(graph, mbqc.find_flow(graph, kind="generalized"))


def test_max_flow_takes_100_000_nodes_without_recursion():
    graph = mbqc.OpenGraph(*circuit_geometry(3, 100_000, seed=0))
    flow = mbqc.find_flow(graph, method="max_flow")
    assert flow == mbqc.find_flow(graph)
    assert len(flow.layers) > 20 * sys.getrecursionlimit()
    assert flow.precedes(0, graph.outputs[2]) and not flow.precedes(graph.outputs[2], 0)


@pytest.mark.parametrize("method", METHODS)
def test_the_six_cycle_has_a_vicious_circuit(method):
    with pytest.raises(mbqc.NoFlowError, match="vicious circuit") as caught:
        mbqc.find_flow(SIX_CYCLE, method=method)
    assert caught.value.cycle in ((0, 1, 2, 3, 4, 5), (0, 5, 4, 3, 2, 1))
    assert caught.value.uncovered == ()
    assert pickle.loads(pickle.dumps(caught.value)).cycle == caught.value.cycle


def test_the_six_cycle_has_no_flow_of_any_kind():
    assert [our_flow(SIX_CYCLE, kind) for kind in KINDS] == [None] * 3


@pytest.mark.parametrize("method", METHODS)
def test_a_node_off_every_path_is_named(method):
    with pytest.raises(mbqc.NoFlowError) as caught:
        mbqc.find_flow(mbqc.OpenGraph([(0, 1), (1, 2), (1, 7)], [0], [2]), method=method)
    assert (caught.value.uncovered, caught.value.cycle) == ((7,), ())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("plane", ["XZ", "YZ"])
def test_an_input_cannot_correct_itself(kind, plane):
    graph = mbqc.OpenGraph([(0, 1)], [0], [1], measurements={0: mbqc.Measurement(plane, 0.3)})
    with pytest.raises(mbqc.NoFlowError, match="XY plane") as caught:
        mbqc.find_flow(graph, kind=kind)
    assert caught.value.uncovered == (0,)


@pytest.mark.parametrize("kind", KINDS)
def test_an_isolated_xy_node_cannot_be_corrected(kind):
    graph = mbqc.OpenGraph([(0, 1)], [0], [1], measurements={0: 0.3, 2: 0.4})
    with pytest.raises(mbqc.NoFlowError) as caught:
        mbqc.find_flow(graph, kind=kind)
    assert caught.value.uncovered == (2,)


@pytest.mark.parametrize("angle", [None, Parameter("a"), 1e-6, 0.0, math.pi])
def test_only_a_known_multiple_of_a_quarter_turn_is_pauli(angle):
    graph = mbqc.OpenGraph([(0, 1), (1, 2)], [0], [2], measurements={0: 0.3, 1: angle})
    assert len(mbqc.find_flow(graph, kind="pauli").layers) == (2 if angle in (0, math.pi) else 3)


def test_a_flow_is_a_frozen_value():
    flow = mbqc.find_flow(mbqc.OpenGraph([(0, 1), (1, 2)], [0], [2]))
    copy = pickle.loads(pickle.dumps(flow))
    assert copy == flow and hash(copy) == hash(flow) and copy.precedes(0, 2)
    with pytest.raises(AttributeError):
        flow.layers = ()
    with pytest.raises(TypeError):
        flow.corrections[0] = frozenset()
    with pytest.raises(mbqc.MBQCError, match="Node 9 is not"):
        flow.precedes(0, 9)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([(0, 1)], {}, "takes an OpenGraph, not list"),
        (SIX_CYCLE, {"kind": "gflow"}, "not 'gflow'"),
        (SIX_CYCLE, {"method": None}, "not None"),
        (SIX_CYCLE, {"kind": "pauli", "method": "max_flow"}, "only causal"),
        (mbqc.OpenGraph([(0, 1)], [0], [0, 1]), {"method": "max_flow"}, "as many inputs"),
        (mbqc.OpenGraph([(0, 1)], [0, 1], [1]), {}, "at least as many outputs"),
    ],
)
def test_bad_arguments_are_named(graph, options, message):
    with pytest.raises(mbqc.MBQCError, match=message):
        mbqc.find_flow(graph, **options)
