"""Flow finding beside swiflow (speed) and Graphix (existence), and the size of discretized Rz.

Run as `python -m tests.benchmarks.flow`.
"""

import math
import random
from collections import Counter

import swiflow.flow
import swiflow.gflow
from qiskit.circuit.library import RZGate

import qiskit_mbqc as mbqc
from tests.benchmarks.common import print_table, timed
from tests.flow_oracles import (
    KINDS,
    circuit_geometry,
    graphix_has_flow,
    layered_geometry,
    networkx_graph,
    our_flow,
    random_open_graph,
)


def grid_geometry(wires, nodes):
    edges = [(k, k + wires) for k in range(nodes - wires)]
    edges += [(k, k + 1) for k in range(nodes) if (k + 1) % wires]
    return edges, range(wires), range(nodes - wires, nodes)


def ours(geometry, repeats=3, **options):
    """The flow and the least time, each run on an OpenGraph that nothing has used yet."""
    times = []
    for _ in range(repeats):
        graph = flow = None
        graph = mbqc.OpenGraph(*geometry)
        flow, seconds = timed(lambda graph=graph: mbqc.find_flow(graph, **options))
        times.append(seconds)
    return len(flow.layers), min(times)


def peer(geometry, find, repeats=3):
    times = []
    while len(times) < repeats and sum(times) < 3:
        graph = flow = None
        graph = networkx_graph(mbqc.OpenGraph(*geometry))
        ends = set(geometry[1]), set(geometry[2])
        flow, seconds = timed(lambda graph=graph, ends=ends: find(graph, *ends))
        times.append(seconds)
    return max(flow.layer.values()) + 1, min(times)


def race(geometry, kind, find):
    layers, our_time = ours(geometry, kind=kind)
    peer_layers, peer_time = peer(geometry, find)
    assert layers == peer_layers
    figures = f"{our_time:.3f}", f"{peer_time:.3f}", f"{peer_time / our_time:.1f}"
    return f"{len(geometry[0]):,}", f"{layers:,}", *figures


def causal_speed(nodes=100_000):
    print(f"Causal flow on {nodes:,} nodes\n")
    makers = {
        "line": lambda: grid_geometry(1, nodes),
        "grid, 100 wires": lambda: grid_geometry(100, nodes),
        "random circuit, 10 wires": lambda: circuit_geometry(10, nodes, 0),
        "random circuit, 100 wires": lambda: circuit_geometry(100, nodes, 0),
        "random circuit, 1,000 wires": lambda: circuit_geometry(1000, nodes, 0),
    }
    rows = []
    for name, make in makers.items():
        geometry = make()
        _, seconds = ours(geometry, repeats=1, method="max_flow")
        rows.append([name, *race(geometry, "causal", swiflow.flow.find), f"{seconds:.1f}"])
    columns = ["Ours (s)", "swiflow (s)", "Times faster", '`"max_flow"` (s)']
    print_table(["Graph", "Edges", "Layers", *columns], rows)


def generalized_speed(nodes=4000):
    print(f"Generalized flow on {nodes:,} nodes with no causal flow\n")
    rows = []
    for wires, mixing in [(5, 3), (20, 2), (20, 10), (100, 2), (100, 10), (500, 2), (2000, 2)]:
        geometry = layered_geometry(wires, nodes, 0, mixing)
        assert our_flow(mbqc.OpenGraph(*geometry), "causal") is None
        name = f"{nodes // wires} columns of {wires:,}"
        rows.append([name, *race(geometry, "generalized", swiflow.gflow.find)])
    print_table(["Graph", "Edges", "Layers", "Ours (s)", "swiflow (s)", "Times faster"], rows)


def agreement(graphs=3000):
    print(f"Existence beside Graphix on {graphs:,} random open graphs of up to 14 nodes\n")
    found, differing = Counter(), Counter()
    for seed in range(graphs):
        graph = random_open_graph(10**6 + seed, most=14)
        for kind in KINDS:
            exists = our_flow(graph, kind) is not None
            found[kind] += exists
            differing[kind] += exists != graphix_has_flow(graph, kind)
    rows = [[kind, found[kind], differing[kind]] for kind in KINDS]
    print_table(["Kind", "Graphs that have it", "Disagreements"], rows)


def discretized_rz(angles=100):
    print(f"Nodes of one discretized Rz, over {angles} random angles and the hardest small ones\n")
    rng, rows = random.Random(0), []
    for epsilon in (1e-1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10):
        turns = [rng.uniform(-math.pi, math.pi) for _ in range(angles)]
        turns += [factor * epsilon for factor in (2.01, 3, 5, 9)]
        sizes = [mbqc.discretize(RZGate(turn), epsilon=epsilon).num_nodes for turn in turns]
        bound = math.floor(4 * math.log2(1 / epsilon) + 15)
        rows.append([f"{epsilon:g}", f"{sum(sizes) / len(sizes):.1f}", max(sizes), bound])
    print_table(["ε", "Mean", "Most", "4·log2(1/ε) + 15"], rows)


if __name__ == "__main__":
    print(
        "Times are CPU seconds, the least of up to three runs. Each covers one public call, from a "
        "newly built graph (an OpenGraph for us, a networkx Graph for swiflow) to correction sets "
        "and layers as Python objects. Building the graph is outside for both; our adjacency "
        "lists are made inside.\n"
    )
    causal_speed()
    generalized_speed()
    agreement()
    discretized_rz()
