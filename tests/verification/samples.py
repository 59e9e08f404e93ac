"""Random patterns, right and wrong, and what brute force says about them."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

import qiskit_mbqc as mbqc
from tests.oracles import branch_maps, distance_up_to_phase

PLANES = ("XY", "XZ", "YZ")


def random_angle(rng):
    turns = int(rng.integers(-3, 5)) * math.pi / 2
    return turns + float(rng.choice([0, 0, 0, math.pi / 4, rng.uniform(-1, 1), 1e-6]))


def subset(rng, nodes, chance):
    return {node for node in nodes if rng.random() < chance}


def random_graph(rng, most=7):
    """An open graph in all planes, with few inputs and outputs, which may overlap."""
    size = int(rng.integers(1, most + 1))
    count = int(rng.integers(0, min(size, 2) + 1))
    inputs = rng.permutation(size)[:count].tolist()
    outputs = rng.permutation(size)[: max(0, count + rng.choice([0, 0, 0, 1, 1, -1]))].tolist()
    bases = {
        node: mbqc.Measurement(PLANES[rng.choice([0, 0, 1, 2])], random_angle(rng))
        for node in range(size)
        if node not in outputs
    }
    edges = sorted(subset(rng, combinations(range(size), 2), rng.uniform(0.2, 0.6)))
    return mbqc.OpenGraph(edges, inputs, outputs, measurements=bases)


def guessed_pattern(rng, graph):
    """The graph with arbitrary corrections."""
    commands = [mbqc.Prepare(node) for node in graph.nodes if node not in graph.inputs]
    commands += [mbqc.Entangle(*edge) for edge in graph.edges]
    done, chance = [], rng.choice([0, 0.2, 0.5])
    for node in rng.permutation(list(graph.measurements)).tolist():
        basis = graph.measurements[node]
        domains = subset(rng, done, chance), subset(rng, done, chance)
        commands.append(mbqc.Measure(node, basis.plane, basis.angle, *domains))
        done.append(node)
    for node in graph.outputs:
        commands += [
            kind(node, subset(rng, done, chance)) for kind in (mbqc.CorrectX, mbqc.CorrectZ)
        ]
        commands.append(mbqc.OutputClifford(node, rng.choice(["h", "s", "sx"], 2).tolist()))
    return mbqc.Pattern(commands, graph.inputs, graph.outputs)


def graph_with_flow(rng, most=7):
    while True:
        graph = random_graph(rng, most)
        try:
            mbqc.find_flow(graph, kind="pauli")
        except mbqc.NoFlowError:
            continue
        if len(graph.measurements) > 1:
            return graph


def is_pauli(angle):
    return isinstance(angle, float) and abs(math.sin(2 * angle)) < 1e-3


def mutated(rng, pattern, kind, generic=False):
    """The pattern with one "angle", "edge" or "dependency" changed.

    Some changes are harmless, such as an X before an X measurement. None is at a `generic` angle.
    """
    commands = list(pattern)
    measures = [k for k, command in enumerate(commands) if isinstance(command, mbqc.Measure)]
    places = measures[kind == "dependency" :]
    place = rng.choice([k for k in places if not (generic and is_pauli(commands[k].angle))])
    old = commands[place]
    if kind == "angle":
        change = float(rng.choice([1e-6, 0.3, math.pi / 4, math.pi / 2, math.pi]))
        commands[place] = replace(old, angle=old.angle + change)
    elif kind == "edge":
        alive = {*pattern.inputs, *(c.node for c in commands[:place] if type(c) is mbqc.Prepare)}
        alive -= {commands[k].node for k in measures if k < place}
        edges = [k for k, command in enumerate(commands) if isinstance(command, mbqc.Entangle)]
        if len(alive) > 1 and rng.random() < 0.5:
            commands.insert(place, mbqc.Entangle(*rng.permutation(sorted(alive))[:2].tolist()))
        elif edges:
            del commands[rng.choice(edges)]
    else:
        earlier = commands[rng.choice([k for k in measures if k < place])].node
        field = rng.choice(["x_domain", "z_domain"])
        commands[place] = replace(old, **{field: getattr(old, field) ^ {earlier}})
    return mbqc.Pattern(commands, pattern.inputs, pattern.outputs)


def common_map(pattern):
    """The map of every branch that can occur, or None if they differ."""
    maps = branch_maps(pattern, limit=2**12)
    sizes = [np.linalg.norm(branch) / math.sqrt(branch.shape[1]) for branch in maps]
    first = maps[np.argmax(sizes)] / max(sizes)
    for branch, size in zip(maps, sizes, strict=True):
        if distance_up_to_phase(branch, size * first) > 1e-9 * size + 1e-14:
            return None
    return first
