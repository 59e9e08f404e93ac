"""Fewer edges."""

from qiskit_mbqc.compiler.reduction.graph_state import GraphState


def thin_edges(state: GraphState) -> None:
    """Complement at nodes while that removes edges."""
    neighbors = state.neighbors
    for _ in range(4):
        for node in state.nodes():
            around = neighbors[node]
            if not state.is_input[node] and len(around) < 200:
                inner = sum(len(neighbors[other] & around) for other in around)
                if 2 * inner > len(around) * (len(around) - 1):
                    state.complement(node)
