"""Letting a Pauli-measured input do the work of a neighbour."""

from qiskit_mbqc.compiler.reduction.graph_state import AFTER_H, GraphState
from qiskit_mbqc.model.angles import quarter_turns
from qiskit_mbqc.model.clifford import PHASES, THEN
from qiskit_mbqc.model.measurement import absorb


def merge_inputs(state: GraphState) -> None:
    """Merge each Pauli-measured input with an output or a rotation that hangs on it alone.

    Such a leaf holds a Hadamard of the input's value, and the input's measurement adds a phase.
    So the leaf can be the input, with that phase and a Hadamard in its frame.
    """
    neighbors = state.neighbors
    for qubit, node in enumerate(state.inputs):
        if not state.paulis[node]:
            continue
        leaves = [
            other
            for other in neighbors[node]
            if len(neighbors[other]) == 1 and not state.paulis[other] and not state.is_input[other]
        ]
        if not leaves:
            continue
        leaf = max(leaves)
        _, angle = absorb(state.frames[node], state.measurements[node].plane, state.angles[node])
        phase = PHASES[-(quarter_turns(angle) or 0)]
        state.frames[leaf] = THEN[phase][AFTER_H[state.frames[leaf]]]
        neighbors[leaf] = neighbors[node] - {leaf}
        for other in neighbors[leaf]:
            neighbors[other].add(leaf)
        neighbors[node].remove(leaf)
        state.delete(node)
        state.inputs[qubit] = leaf
        state.is_input[leaf] = True
        state.names[leaf] = state.names[node]
