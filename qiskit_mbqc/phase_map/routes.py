"""The direct routes from a matrix to gates, for the compiler."""

from collections.abc import Iterator

from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from qiskit_mbqc.model.clifford import Matrix
from qiskit_mbqc.model.progress import Progress
from qiskit_mbqc.phase_map.arrays import count_qubits
from qiskit_mbqc.phase_map.effort import Effort
from qiskit_mbqc.phase_map.factors import Factor, tensor_factors
from qiskit_mbqc.phase_map.frames import commuting_frames, framed_circuit, hadamard_frames
from qiskit_mbqc.phase_map.gates import append_moves
from qiskit_mbqc.phase_map.generic import MAX_GENERIC_QUBITS, generic_ladder
from qiskit_mbqc.phase_map.path_sum import path_sum_circuit
from qiskit_mbqc.phase_map.paulis import as_clifford
from qiskit_mbqc.phase_map.search import smallest_ladder


def direct_circuits(matrix: Matrix, *, thorough: bool = True) -> Iterator[QuantumCircuit]:
    """Yield circuits that equal a checked unitary up to phase; none if no direct route applies.

    A tensor factor may be left as a `UnitaryGate`. Without `thorough` the longer searches are
    skipped, and so is the fit of a generic matrix on one or two qubits.

    >>> from qiskit.circuit.library import CPhaseGate
    >>> [dict(c.count_ops()) for c in direct_circuits(CPhaseGate(0.3).to_matrix())]
    [{'rz': 2, 'rzz': 1}]
    """
    if len(matrix) == 1:
        return
    factors = tensor_factors(matrix)
    if len(factors) > 1 and (whole := clifford_circuit(matrix)) is not None:
        yield whole
    with Progress("Synthesis") as progress:
        effort = Effort(0, None, progress)
        options = [_circuits(factor.matrix, thorough, effort) for factor in factors]
    if len(factors) == 1:
        yield from options[0]
        return
    for factor, circuits in zip(factors, options, strict=True):
        if not circuits or (thorough and len(factor.inputs) == 2):
            circuits.append(UnitaryGate(factor.matrix, check_input=False))
    for k in range(max(map(len, options))):
        yield _product(factors, [circuits[k if k < len(circuits) else 0] for circuits in options])


def clifford_circuit(matrix: Matrix) -> QuantumCircuit | None:
    """Return a circuit that holds the matrix as one `Clifford`, if it is one."""
    if (clifford := as_clifford(matrix)) is None:
        return None
    circuit = QuantumCircuit(clifford.num_qubits)
    circuit.append(clifford, circuit.qubits)
    return circuit


def read_off(matrix: Matrix, thorough: bool) -> list[QuantumCircuit]:
    """Return the circuits that the structure of a matrix gives without solving for angles."""
    small = count_qubits(matrix) <= MAX_GENERIC_QUBITS
    clifford = clifford_circuit(matrix)
    if clifford is not None and not (thorough and small):
        return [clifford]
    found = [c for c in (clifford, path_sum_circuit(matrix, thorough)) if c is not None]
    if not found or (thorough and small and clifford is None and "h" in found[0].count_ops()):
        found += framed_circuit(matrix, commuting_frames(matrix), thorough)
    if not found and (thorough or count_qubits(matrix) > 2):
        found += framed_circuit(matrix, hadamard_frames(matrix), thorough)
    return found


def _circuits(matrix: Matrix, thorough: bool, effort: Effort) -> list[QuantumCircuit]:
    if circuits := read_off(matrix, thorough):
        return circuits
    qubits = count_qubits(matrix)
    if qubits > MAX_GENERIC_QUBITS or (qubits <= 2 and not thorough):
        return []
    ladder = smallest_ladder(matrix, 4**qubits, effort) or generic_ladder(matrix, effort)
    return [] if ladder is None else [ladder.circuit()]


def _product(factors: list[Factor], parts: list[QuantumCircuit | UnitaryGate]) -> QuantumCircuit:
    places = {
        i: o for factor in factors for i, o in zip(factor.inputs, factor.outputs, strict=True)
    }
    circuit = QuantumCircuit(len(places))
    for factor, part in zip(factors, parts, strict=True):
        circuit.compose(part, factor.inputs, inplace=True)
    append_moves(circuit, [places[wire] for wire in range(len(places))])
    return circuit
