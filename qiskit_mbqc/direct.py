"""The paper's two verbs: `decompose` a map as R Φ P, and `synthesize` a pattern from a matrix."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, Literal, NoReturn

import numpy as np
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from qiskit_mbqc.compiler.sources import as_circuit, to_pattern
from qiskit_mbqc.flow.corrections import pattern_from_graph
from qiskit_mbqc.model.angles import checked_angle
from qiskit_mbqc.model.clifford import Matrix
from qiskit_mbqc.model.errors import MBQCError, SynthesisError
from qiskit_mbqc.model.linear_map import zero_branch
from qiskit_mbqc.model.matrices import TOLERANCE, checked_unitary, phase_distance
from qiskit_mbqc.model.open_graph import OpenGraph
from qiskit_mbqc.model.pattern import Pattern
from qiskit_mbqc.model.progress import Progress
from qiskit_mbqc.phase_map.arrays import count_qubits
from qiskit_mbqc.phase_map.backtracking import DEFAULT_BUDGET, backtrack, default_angles
from qiskit_mbqc.phase_map.decomposition import PhaseMapDecomposition, from_graph
from qiskit_mbqc.phase_map.effort import Effort
from qiskit_mbqc.phase_map.factors import product_graph, tensor_factors
from qiskit_mbqc.phase_map.generic import MAX_GENERIC_QUBITS, generic_ladder
from qiskit_mbqc.phase_map.matrix_form import decompose_matrix
from qiskit_mbqc.phase_map.paulis import scattered
from qiskit_mbqc.phase_map.routes import read_off
from qiskit_mbqc.phase_map.search import none_within, smallest_ladder
from qiskit_mbqc.phase_map.slots import fewest_auxiliaries, passing_wires
from qiskit_mbqc.phase_map.xy_form import xy_graph

_MATRICES = (Operator, UnitaryGate, np.ndarray, list, tuple)


def decompose(
    source: Any, *, num_auxiliary: int | None = None, outputs: Iterable[int] | None = None
) -> PhaseMapDecomposition:
    """Write a source as R Φ P.

    A matrix (an array, `Operator` or `UnitaryGate`) is decomposed exactly, phase included, by
    Lemma 1. Its inputs are the first nodes, and `num_auxiliary` more follow: by default, as few as
    will do. `outputs` names a node for each qubit; by default a qubit that always repeats an input
    bit shares that input's node, and the others take the last nodes. Most such maps have no graph.

    Any other source gives the phase map of its pattern (Theorem 2), at any size, kept as a graph
    of XY nodes that has a flow. Patterns have no global phase, so entry 0 is 1 and the result equals
    the source up to phase; pass `Operator(circuit)` to keep it. With either option, the matrix of
    that pattern is decomposed instead.

    >>> decompose(np.diag([1, 1j])).num_nodes
    1
    >>> apart = decompose(np.diag([1, 1j]), outputs=[1])
    >>> apart.num_nodes, apart.to_operator() == Operator(np.diag([1, 1j]))
    (3, True)
    """
    if num_auxiliary is not None:
        num_auxiliary = _checked_count(num_auxiliary, "num_auxiliary")
    if isinstance(source, _MATRICES) or num_auxiliary is not None or outputs is not None:
        return decompose_matrix(_matrix(source), num_auxiliary, outputs)
    if isinstance(source, PhaseMapDecomposition):
        return source
    if isinstance(source, OpenGraph | Pattern):
        return from_graph(xy_graph(source))
    return from_graph(xy_graph(to_pattern(source), keep_nodes=False))


def synthesize(
    unitary: Any,
    *,
    max_nodes: int | None = None,
    seed: int = 0,
    method: Literal["auto", "backtracking"] = "auto",
    angles: Iterable[float] | None = None,
    budget: int | None = None,
) -> Pattern:
    """Find a pattern in the paper's form from a matrix, or raise `SynthesisError`.

    The pattern has a causal flow, XY measurements only and no output gates. It is the smallest
    found, and is checked against the matrix, up to global phase. Another source is first turned
    into its matrix.

    `method="auto"` splits tensor factors, reads structure off them, searches small geometries and
    fits generic factors of up to four qubits. `method="backtracking"` is the paper's own search,
    over the finite set `angles`: by default the multiples of π/4 and a few phases of the matrix.
    `budget` limits the number of trials, which are starts of a fit or arrangements of slots.

    The error's `proved` is true when no pattern in this form has at most `max_nodes` nodes.

    >>> print(synthesize(np.diag([1, 1j])))
    Pattern from inputs [0] to outputs [2]
      N(1) E(0, 1) M(0, XY, -π/2)
      N(2) E(1, 2) M(1, XY, 0, x=s0)
      X(2, s1) Z(2, s0)
    """
    seed = _checked_count(seed, "seed")
    max_nodes = None if max_nodes is None else _checked_count(max_nodes, "max_nodes")
    budget = None if budget is None else _checked_count(budget, "budget")
    allowed = _checked_angles(method, angles)
    matrix = _matrix(unitary)
    if max_nodes is not None:
        _check_possible(matrix, max_nodes)
    with Progress("Synthesis") as progress:
        if method == "auto":
            effort = Effort(seed, budget, progress)
            graph = _smallest_graph(matrix, effort)
        else:
            effort = Effort(seed, DEFAULT_BUDGET if budget is None else budget, progress)
            graph = backtrack(matrix, allowed or default_angles(matrix), max_nodes, effort)
    if graph is None or (max_nodes is not None and graph.num_nodes > max_nodes):
        _give_up(method, max_nodes, graph, effort)
    return _checked_pattern(graph, matrix)


def _matrix(source: Any) -> Matrix:
    if isinstance(source, UnitaryGate):
        source = source.to_matrix()
    elif isinstance(source, PhaseMapDecomposition):
        source = source.to_operator()
    elif not isinstance(source, _MATRICES):
        source = to_pattern(source).to_operator()
    return checked_unitary(source)


def _smallest_graph(matrix: Matrix, effort: Effort) -> OpenGraph | None:
    factors = tensor_factors(matrix)
    graphs = []
    for factor in factors:
        if (graph := _factor_graph(factor.matrix, effort)) is None:
            return None
        graphs.append(graph)
    product = product_graph(factors, graphs)
    # Edges between the factors' wires can cancel in the matrix, and still save nodes.
    return product if len(factors) == 1 else _improved(matrix, product, effort)


def _factor_graph(matrix: Matrix, effort: Effort) -> OpenGraph | None:
    qubits = count_qubits(matrix)
    graphs = [_compiled(circuit) for circuit in read_off(matrix, thorough=True)]
    best = _improved(matrix, min(graphs, key=_size, default=None), effort)
    if best is None and qubits <= MAX_GENERIC_QUBITS and (ladder := generic_ladder(matrix, effort)):
        best = ladder.graph()
    if best is not None and qubits == 2:
        # Between the listed geometries and the generic count, the canonical form may be smaller.
        best = min(best, _compiled(as_circuit(UnitaryGate(matrix, check_input=False))), key=_size)
    return best


def _improved(matrix: Matrix, graph: OpenGraph | None, effort: Effort) -> OpenGraph | None:
    """Return a listed geometry with fewer nodes than the graph, or else the graph."""
    most_steps = matrix.size if graph is None else len(graph.measurements) - 1
    ladder = smallest_ladder(matrix, most_steps, effort)
    return graph if ladder is None else ladder.graph()


def _compiled(circuit: Any) -> OpenGraph:
    return xy_graph(to_pattern(circuit), keep_nodes=False)


def _size(graph: OpenGraph) -> tuple[int, int]:
    return graph.num_nodes, graph.num_edges


def _checked_pattern(graph: OpenGraph, matrix: Matrix) -> Pattern:
    pattern = pattern_from_graph(graph)
    # On states of scattered phases a wrong entry shows at its full size.
    states = scattered(3 * len(matrix)).reshape(-1, 3)
    images = zero_branch(pattern.commands, pattern.inputs, pattern.outputs, states)
    if (distance := phase_distance(images, matrix @ states)) > TOLERANCE:
        raise SynthesisError(
            f"The pattern found misses the matrix by {distance:.3g}, above the tolerance of "
            f"{TOLERANCE:g}. Give the matrix more precisely, or use to_pattern."
        )
    return pattern


def _check_possible(matrix: Matrix, max_nodes: int) -> None:
    qubits = count_qubits(matrix)
    least = qubits + fewest_auxiliaries(matrix, len(passing_wires(matrix)))
    if max_nodes < least:
        reason = f"by Lemma 1, every phase map of this matrix needs at least {least}"
    elif none_within(matrix, max_nodes - qubits):
        reason = "every geometry of that size with a causal flow is ruled out"
    else:
        return
    raise SynthesisError(
        f"It is proved that no pattern in the paper's form fits max_nodes={max_nodes}: {reason}.",
        proved=True,
    )


def _give_up(
    method: str, max_nodes: int | None, graph: OpenGraph | None, effort: Effort
) -> NoReturn:
    if effort.exhausted:
        cause = f"the budget of {effort.spent:,} trials ran out. Raise it, or use to_pattern"
    elif graph is not None:
        cause = f"the search used up its trials, and the smallest has {graph.num_nodes} nodes"
    elif method == "backtracking":
        cause = 'there is none over this set of angles. Try other angles, or method="auto"'
    else:
        cause = (
            f"no direct route fits the matrix, and generic ones are fitted up to "
            f"{MAX_GENERIC_QUBITS} qubits. Use to_pattern, which takes any"
        )
    wanted = "" if max_nodes is None else f" within max_nodes={max_nodes}"
    raise SynthesisError(f"No pattern was found{wanted}, though one may exist: {cause}.")


def _checked_count(value: object, name: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 0:
        raise MBQCError(f"{name} must be a non-negative integer, not {value!r}.")
    return int(value)


def _checked_angles(method: object, angles: Iterable[float] | None) -> list[float]:
    if not isinstance(method, str) or method not in ("auto", "backtracking"):
        raise MBQCError(f'The method is "auto" or "backtracking", not {method!r}.')
    if angles is None:
        return []
    if method != "backtracking":
        raise MBQCError('Only method="backtracking" takes a set of angles.')
    checked = [checked_angle(angle) for angle in angles] if isinstance(angles, Iterable) else []
    if not checked or not all(isinstance(angle, float) for angle in checked):
        raise MBQCError(f"The angles must be a non-empty list of numbers, not {angles!r}.")
    return checked
