"""Seeded patterns of every shape that the reduction accepts."""

import itertools
import math
import random

import qiskit_mbqc as mbqc
from qiskit_mbqc.flow.corrections import pattern_from_graph
from qiskit_mbqc.model.clifford import WORDS

PLANES = ("XY", "XZ", "YZ")


def random_angle(rng, pauli=0.5):
    if rng.random() < pauli:
        return rng.randrange(-2, 5) * math.pi / 2
    return rng.choice([math.pi / 4, -math.pi / 4, rng.uniform(-7, 7)])


def with_output_cliffords(pattern, rng):
    gates = [mbqc.OutputClifford(node, rng.choice(WORDS)) for node in pattern.outputs]
    return mbqc.Pattern([*pattern, *gates], pattern.inputs, pattern.outputs)


def graph_pattern(seed, size=8):
    """A random open graph that happens to have a Pauli flow, in all planes."""
    rng = random.Random(seed)
    while True:
        nodes = rng.sample(range(30), rng.randint(3, size))
        outputs = rng.sample(nodes, rng.randint(1, 3))
        inputs = rng.sample(nodes, rng.randint(0, len(outputs)))
        density = rng.uniform(0.2, 0.7)
        edges = [pair for pair in itertools.combinations(nodes, 2) if rng.random() < density]
        bases = {
            node: mbqc.Measurement(
                "XY" if node in inputs else rng.choice(PLANES), random_angle(rng)
            )
            for node in nodes
            if node not in outputs
        }
        try:
            pattern = pattern_from_graph(mbqc.OpenGraph(edges, inputs, outputs, measurements=bases))
        except mbqc.NoFlowError:
            continue
        return with_output_cliffords(pattern, rng)


def wire_pattern(seed, qubits=3, steps=14, pauli=0.5, ancillas=0):
    """Random J steps, CZs and phase gadgets, each with its corrections applied at once."""
    rng = random.Random(seed)
    wires, names = list(range(qubits + ancillas)), itertools.count(qubits + ancillas)
    commands = [mbqc.Prepare(node) for node in wires[qubits:]]
    for _ in range(steps):
        kind, k = rng.random(), rng.randrange(len(wires))
        if kind < 0.5:
            old, new = wires[k], next(names)
            commands += [mbqc.Prepare(new), mbqc.Entangle(old, new)]
            commands += [mbqc.Measure(old, "XY", random_angle(rng, pauli))]
            commands += [mbqc.CorrectX(new, {old})]
            wires[k] = new
        elif kind < 0.8 and len(wires) > 1:
            commands.append(mbqc.Entangle(*rng.sample(wires, 2)))
        else:
            new, legs = next(names), rng.sample(wires, rng.randint(1, min(3, len(wires))))
            commands += [mbqc.Prepare(new), *(mbqc.Entangle(new, leg) for leg in legs)]
            commands += [mbqc.Measure(new, "YZ", random_angle(rng, pauli))]
            commands += [mbqc.CorrectZ(leg, {new}) for leg in legs]
    rng.shuffle(wires)
    return with_output_cliffords(mbqc.Pattern(commands, range(qubits), wires), rng)


def any_pattern(seed):
    """One of the above, as built, standardized or with its signals shifted."""
    if seed % 2:
        pattern = graph_pattern(seed)
    else:
        pattern = wire_pattern(seed, 1 + seed // 2 % 3, 12, ancillas=seed % 5 == 0)
    return pattern.shift_signals() if seed % 7 < 2 else pattern


def gadget_pattern(seed, qubits=4, layers=2, ancillas=0):
    """Layers of many phase gadgets, nearly all T, with a J step between layers."""
    rng = random.Random(seed)
    wires, names = list(range(qubits + ancillas)), itertools.count(qubits + ancillas)
    commands = [mbqc.Prepare(node) for node in wires[qubits:]]
    for _ in range(layers):
        for mask in rng.sample(range(1, 2 ** len(wires)), rng.randint(8, 15)):
            new, legs = next(names), [w for k, w in enumerate(wires) if mask >> k & 1]
            angle = rng.choice([1, -1, 3, 5]) * math.pi / 4 if rng.random() < 0.9 else rng.random()
            commands += [mbqc.Prepare(new), *(mbqc.Entangle(new, leg) for leg in legs)]
            commands += [mbqc.Measure(new, "YZ", angle)]
            commands += [mbqc.CorrectZ(leg, {new}) for leg in legs]
        for k in rng.sample(range(len(wires)), rng.randint(1, 3)):
            old, wires[k] = wires[k], next(names)
            commands += [mbqc.Prepare(wires[k]), mbqc.Entangle(old, wires[k])]
            commands += [mbqc.Measure(old, "XY", random_angle(rng)), mbqc.CorrectX(wires[k], {old})]
    return with_output_cliffords(mbqc.Pattern(commands, range(qubits), wires), rng)
