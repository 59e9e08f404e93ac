"""Removing Pauli-measured nodes, and fusing rotations so that more nodes become Pauli."""

import heapq
from collections.abc import Iterable

from qiskit_mbqc.compiler.reduction.fusion import Fuser
from qiskit_mbqc.compiler.reduction.graph_state import GraphState
from qiskit_mbqc.model.angles import quarter_turns
from qiskit_mbqc.model.clifford import X, Y, Z

# Without its Pauli nodes a deep, well-mixed circuit has quadratically many edges. Removal stops
# once it has toggled this many pairs, or added this many edges: a fixed part, and a part per node.
_TOGGLES = 100_000_000, 200
_NEW_EDGES = 500_000, 2


def remove_nodes(state: GraphState) -> None:
    """Remove Pauli nodes, cheapest first, and fuse rotations, until neither is possible."""
    size = len(state.names)
    toggles, room = (fixed + each * size for fixed, each in (_TOGGLES, _NEW_EDGES))
    fuser = Fuser(state)
    touched = set(range(size))
    queue = _queue(state, touched)
    while queue or touched:
        while queue:
            expected, node = heapq.heappop(queue)
            cost, partner = _plan(state, node)
            if cost > expected and queue and cost > queue[0][0]:
                heapq.heappush(queue, (cost, node))
            elif cost <= 0 or cost <= min(toggles, room):
                around = state.neighbors[node] | state.neighbors[partner]
                touched |= around
                before = _degrees(state, around)
                remove_pauli(state, node, partner)
                room -= (_degrees(state, around) - before) // 2
                toggles -= max(cost, 0)
        queue = _queue(state, fuser.fuse(sorted(touched)))
        touched.clear()


def remove_pauli(state: GraphState, node: int, partner: int) -> None:
    """Turn a Pauli measurement into Z and fix its outcome; an X needs a neighbour to pivot on."""
    axis = state.on_graph(node, state.paulis[node])[0]
    if axis == X:
        state.pivot(node, partner)
    elif axis == Y:
        state.complement(node)
    sign = state.on_graph(node, state.paulis[node])[1]
    state.delete(node, (sign < 0) != (quarter_turns(state.angles[node]) in (2, 3)))


def _degrees(state: GraphState, nodes: Iterable[int]) -> int:
    return sum(map(len, map(state.neighbors.__getitem__, nodes)))


def _queue(state: GraphState, nodes: Iterable[int]) -> list[tuple[int, int]]:
    return sorted(
        (_plan(state, node)[0], node)
        for node in nodes
        if state.paulis[node] and state.present[node] and not state.is_input[node]
    )


def _plan(state: GraphState, node: int) -> tuple[int, int]:
    """Return the most edges that removing a node can add, and the neighbour to pivot on."""
    neighbors, paulis = state.neighbors, state.paulis
    degree = len(neighbors[node])
    axis = state.on_graph(node, paulis[node])[0]
    if axis == Z:
        return -degree, node
    if axis == Y:
        return degree * (degree - 3) // 2, node
    plans = []
    # A flow gives an X-measured node a neighbour that is no input.
    for other in neighbors[node]:
        if not state.is_input[other]:
            far = len(neighbors[other])
            cost = (degree - 1) * (far - 1) - far
            if paulis[other] and state.on_graph(other, paulis[other])[0] == X:
                cost -= degree - 1
            plans.append((cost, other))
    return min(plans)
