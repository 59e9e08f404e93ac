"""Seeded open graphs, and the definitions of flow written out with no code from the package."""

import itertools
import math
import random

import numpy as np
import pytest

import qiskit_mbqc as mbqc
from tests.oracles import outcome_ket

KINDS = ("causal", "generalized", "pauli")
PLANES = ("XY", "XZ", "YZ")
SIX_CYCLE = mbqc.OpenGraph([(k, (k + 1) % 6) for k in range(6)], [0, 2, 4], [1, 3, 5])


def random_open_graph(seed, most=8):
    """A small graph with scattered labels; a fair share has each kind of flow and no simpler."""
    rng = random.Random(seed)
    nodes = rng.sample(range(3 * most), rng.randint(2, most))
    density, tilted, pauli = rng.uniform(0.2, 0.7), rng.choice([0, 0, 0.4]), rng.choice([0, 0.5, 1])
    edges = [pair for pair in itertools.combinations(nodes, 2) if rng.random() < density]
    outputs = rng.sample(nodes, rng.randint(1, (len(nodes) + 1) // 2))
    inputs = rng.sample(nodes, max(0, len(outputs) - rng.choice([0, 0, 0, 1, 2])))
    measurements = {
        node: mbqc.Measurement(
            rng.choice(PLANES[1:]) if rng.random() < tilted else "XY",
            rng.randrange(4) * math.pi / 2 if rng.random() < pauli else rng.uniform(0.1, 1.4),
        )
        for node in nodes
        if node not in outputs
    }
    return mbqc.OpenGraph(edges, inputs, outputs, measurements=measurements)


def circuit_geometry(wires, nodes, seed):
    """Edges, inputs and outputs of random J steps and CZs, which have a causal flow."""
    rng = random.Random(seed)
    ends, edges = list(range(wires)), set()
    for node in range(wires, nodes):
        wire, other = rng.sample(range(wires), 2)
        edges.add((ends[wire], node))
        ends[wire] = node
        if rng.random() < 0.5:
            edges.add((ends[other], node))
    return sorted(edges), range(wires), ends


def layered_geometry(wires, nodes, seed, mixing=1):
    """Layers joined by random invertible matrices, which have a generalized flow."""
    rng = random.Random(seed)
    edges = []
    for start in range(0, nodes - wires, wires):
        rows = [1 << wire for wire in range(wires)]
        for _ in range(mixing * wires):
            target, control = rng.sample(range(wires), 2)
            rows[target] ^= rows[control]
        for wire, row in enumerate(rows):
            edges += [(start + wire, start + wires + k) for k in range(wires) if row >> k & 1]
    return edges, range(wires), range(nodes - wires, nodes)


def label(graph, node, kind):
    """The plane of a measured node, or for a Pauli flow its axis if it has one."""
    basis = graph.measurements.get(node)
    if basis is None:
        return "XY"
    if kind == "pauli" and isinstance(basis.angle, float):
        turns = basis.angle / (math.pi / 2)
        if abs(turns - round(turns)) < 1e-12:
            return {"XY": "XY", "XZ": "ZX", "YZ": "ZY"}[basis.plane][round(turns) % 2]
    return basis.plane


def required_successors(graph, kind, node, members):
    """The nodes that the definition puts after `node`, or None if the set cannot correct it."""
    odd = set()
    for edge in graph.edges:
        for near, far in (edge, edge[::-1]):
            if near in members:
                odd ^= {far}
    inside, beside, own = node in members, node in odd, label(graph, node, kind)
    allowed = {
        "XY": beside and not inside,
        "XZ": beside and inside,
        "YZ": inside and not beside,
        "X": beside,
        "Y": inside != beside,
        "Z": inside,
    }[own]
    if kind == "causal":
        allowed &= own == "XY" and len(members) == 1
    if not allowed or set(members) & set(graph.inputs):
        return None
    labels = {other: label(graph, other, kind) for other in graph.nodes}
    after = {other for other in members if labels[other] not in ("X", "Y")}
    after |= {other for other in odd if labels[other] not in ("Y", "Z")}
    after |= {other for other in odd ^ set(members) if labels[other] == "Y"}
    return after - {node}


def assert_is_flow(graph, flow):
    """Check the definition, and return the nodes that depend directly on each."""
    assert sorted(node for layer in flow.layers for node in layer) == list(graph.nodes)
    assert flow.layers[-1] == set(graph.outputs)
    assert set(flow.corrections) == set(graph.nodes) - set(graph.outputs)
    place = {node: k for k, layer in enumerate(flow.layers) for node in layer}
    relation = {node: set() for node in graph.outputs}
    for node, members in flow.corrections.items():
        after = required_successors(graph, flow.kind, node, members)
        assert after is not None
        assert all(place[node] < place[other] for other in after)
        relation[node] = after
    return relation


def latest_layers(graph, kind):
    """The maximally delayed layers, by trying every subset, or None if there is no flow."""
    subsets = [
        subset
        for size in range(1, graph.num_nodes + 1)
        for subset in itertools.combinations(sorted(set(graph.nodes) - set(graph.inputs)), size)
    ]
    placed, layers = set(graph.outputs), [set(graph.outputs)]
    options = {
        node: [required_successors(graph, kind, node, subset) for subset in subsets]
        for node in set(graph.nodes) - placed
    }
    while left := set(graph.nodes) - placed:
        layer = {v for v in left if any(a is not None and a <= placed for a in options[v])}
        if not layer:
            return None
        placed |= layer
        layers.insert(0, layer)
    return layers


def projection(graph):
    """The map of Theorem 1, summed over every assignment of bits to the nodes."""
    rows = np.array(list(itertools.product((0, 1), repeat=graph.num_nodes)))
    bit = dict(zip(graph.nodes, rows.T, strict=True))
    terms = np.full(len(rows), 0.5 ** ((graph.num_nodes - len(graph.inputs)) / 2), dtype=complex)
    for first, second in graph.edges:
        terms *= 1 - 2 * bit[first] * bit[second]
    for node, basis in graph.measurements.items():
        terms *= 2**0.5 * outcome_ket(basis.plane, basis.angle, 0).conj()[bit[node]]
    matrix = np.zeros((2 ** len(graph.outputs), 2 ** len(graph.inputs)), dtype=complex)
    places = [
        sum((bit[node] << k for k, node in enumerate(ends)), np.zeros(len(rows), dtype=int))
        for ends in (graph.outputs, graph.inputs)
    ]
    np.add.at(matrix, tuple(places), terms)
    return matrix


def our_flow(graph, kind, method="auto"):
    try:
        return mbqc.find_flow(graph, kind=kind, method=method)
    except mbqc.NoFlowError:
        return None


def networkx_graph(graph):
    peer = pytest.importorskip("networkx").empty_graph(graph.nodes)
    peer.add_edges_from(graph.edges)
    return peer


def graphix_has_flow(graph, kind):
    graphix = pytest.importorskip("graphix")
    labels = {v: label(graph, v, kind) for v in graph.nodes if v not in graph.outputs}
    peer = graphix.OpenGraph(
        networkx_graph(graph),
        list(graph.inputs),
        list(graph.outputs),
        {v: (graphix.Plane if len(n) == 2 else graphix.Axis)[n] for v, n in labels.items()},
    )
    find = {"causal": "causalflow", "generalized": "gflow", "pauli": "pauliflow"}[kind]
    return getattr(peer, f"to_{find}_or_none")() is not None
