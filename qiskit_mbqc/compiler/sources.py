"""`to_pattern`, for every kind of source."""

import os
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, Pauli

from qiskit_mbqc.compiler.circuits import compile_circuit, compile_program
from qiskit_mbqc.compiler.depth import constant_depth
from qiskit_mbqc.compiler.lowering import lower
from qiskit_mbqc.compiler.matrices import best_route
from qiskit_mbqc.compiler.objectives import check_objective
from qiskit_mbqc.compiler.reduction.reduce import reduce_pattern
from qiskit_mbqc.flow.corrections import pattern_from_graph
from qiskit_mbqc.flow.schedule import narrowed
from qiskit_mbqc.model.collector import paused_collector
from qiskit_mbqc.model.errors import MBQCError
from qiskit_mbqc.model.matrices import checked_unitary
from qiskit_mbqc.model.open_graph import OpenGraph
from qiskit_mbqc.model.pattern import Pattern
from qiskit_mbqc.phase_map.decomposition import PhaseMapDecomposition
from qiskit_mbqc.phase_map.matching import match_graph


def to_pattern(source: Any, *, objective: str = "width") -> Pattern:
    """Return a deterministic pattern for the source's unitary, up to global phase.

    The source is a `QuantumCircuit`, `Gate`, `Operator`, `Clifford`, unitary array, `OpenGraph`,
    `PhaseMapDecomposition` or `Pattern`. Barriers and final measurements are left out, and other
    steps that are not unitary are refused: `to_dynamic_circuit` takes those.

    The objective is `"width"` (small, with at most n+1 nodes alive), `"nodes"` (smallest, at any
    width) or `"depth"` (few rounds and layers, on many qubits). Under `"width"` an open graph or
    a pattern keeps its graph, and is only ordered to keep few nodes alive.

    >>> from qiskit.circuit.library import CCXGate
    >>> to_pattern(CCXGate()).num_nodes
    11
    """
    check_objective(objective)
    if isinstance(source, PhaseMapDecomposition):
        source = match_graph(source)
    if isinstance(source, OpenGraph | Pattern):
        pattern = source if isinstance(source, Pattern) else pattern_from_graph(source)
        if objective == "nodes":
            return reduce_pattern(pattern, trusted=pattern is not source)
        return constant_depth(pattern) if objective == "depth" else narrowed(pattern)
    if isinstance(source, Operator | UnitaryGate | np.ndarray | list | tuple):
        with paused_collector():
            matrix = checked_unitary(source)
            return best_route(
                matrix,
                lower,
                lambda p: compile_program(p, objective),
                thorough=True,
                objective=objective,
            )[1]
    return compile_circuit(as_circuit(source), objective=objective)


def as_circuit(source: object) -> QuantumCircuit:
    """Return a circuit as it is, and a gate or a `Clifford` as a circuit of one instruction."""
    if isinstance(source, QuantumCircuit):
        return source
    if isinstance(source, Pauli):
        source = source.to_instruction()
    if not isinstance(source, Operation):
        hint = " To read a file, call load first." if isinstance(source, str | os.PathLike) else ""
        raise MBQCError(
            f"A source is a QuantumCircuit, Gate, Operator, Clifford, unitary array, OpenGraph, "
            f"PhaseMapDecomposition or Pattern, not {type(source).__name__}.{hint}"
        )
    circuit = QuantumCircuit(source.num_qubits, source.num_clbits)
    circuit.append(source, circuit.qubits, circuit.clbits)
    return circuit
