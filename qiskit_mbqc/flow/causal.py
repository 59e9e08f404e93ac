"""Causal flow in linear time, layer by layer from the outputs (after Mhalla and Perdrix)."""

from collections.abc import Set
from typing import TypeAlias

from qiskit_mbqc.model.open_graph import OpenGraph

#: Correction sets and layers, outputs last. They leave nodes out if there is no flow.
Attempt: TypeAlias = tuple[dict[int, frozenset[int]], list[list[int]]]


def peel_causal(graph: OpenGraph, gadgets: Set[int] = frozenset()) -> Attempt:
    """Place nodes from the outputs back: a placed node corrects its last unplaced neighbour.

    `gadgets` are YZ nodes. Each corrects itself once all its neighbours are placed, which makes
    the result a generalized flow, but one that schedules as narrowly as a causal one.
    """
    neighbors, inputs = graph.neighbors, set(graph.inputs)
    unplaced = {node: len(near) for node, near in neighbors.items()}
    corrections: dict[int, frozenset[int]] = {}
    placed: set[int] = set()
    layers = []
    layer = list(graph.outputs)
    changed = [node for node in gadgets if not unplaced[node]]
    while layer or not layers:
        layers.append(layer)
        placed.update(layer)
        changed += layer
        for node in layer:
            for other in neighbors[node]:
                unplaced[other] = left = unplaced[other] - 1
                if left < 2:
                    changed.append(other)
        layer = []
        for node in changed:
            if node in inputs:
                continue
            if node in placed:
                if unplaced[node] != 1:
                    continue
                for target in neighbors[node]:
                    if target not in placed:
                        break
                if target in gadgets:
                    continue
            elif node in gadgets and not unplaced[node]:
                target = node
            else:
                continue
            if target not in corrections:
                corrections[target] = frozenset((node,))
                layer.append(target)
        changed = []
    return corrections, layers[::-1]
