"""What a composite operation is made of, and how large it would grow."""

from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Gate, Operation
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Clifford
from qiskit.transpiler.passes import HighLevelSynthesis

from qiskit_mbqc.model.errors import MBQCError
from qiskit_mbqc.model.limits import MAX_NESTING, check_limit

_BASIS = [*get_standard_gate_name_mapping(), "unitary"]


def definition(operation: Operation) -> QuantumCircuit | None:
    """Return a circuit for an operation that borrows no qubit and assumes no state, if any."""
    try:
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        if isinstance(operation, AnnotatedOperation):
            circuit = QuantumCircuit(operation.num_qubits)
            circuit.append(_with_safe_names(operation, 0), circuit.qubits)
            return HighLevelSynthesis(
                equivalence_library=SessionEquivalenceLibrary,
                basis_gates=_BASIS,
                qubits_initially_zero=False,
            )(circuit)
        return getattr(operation, "definition", None)
    except MBQCError:
        raise
    except Exception as error:
        # A definition is the user's code or Qiskit's synthesis, and may raise anything.
        raise MBQCError(f"Qiskit could not expand it: {error}") from error


def _with_safe_names(operation: Operation, depth: int) -> Operation:
    """Rename a user's gates: Qiskit's synthesis would take one named "x" for the standard X."""
    check_limit("The nesting of gate definitions", depth, MAX_NESTING)
    if isinstance(operation, AnnotatedOperation):
        base = _with_safe_names(operation.base_op, depth + 1)
        return AnnotatedOperation(base, list(operation.modifiers))
    home = getattr(operation, "base_class", type(operation)).__module__
    if home.startswith("qiskit.circuit.library") or getattr(operation, "definition", None) is None:
        return operation
    body = operation.definition.copy_empty_like()
    for inner in operation.definition.data:
        body.append(_with_safe_names(inner.operation, depth + 1), inner.qubits, inner.clbits)
    renamed = Gate("custom", operation.num_qubits, [])
    renamed.definition = body
    return renamed


def estimated_size(circuit: QuantumCircuit, sizes: dict[tuple[str, int], int], depth: int) -> int:
    """Count the gates that a circuit expands to, taking gates of one name and width as alike.

    That makes the count quick when definitions double at every level.
    """
    check_limit("The nesting of gate definitions", depth, MAX_NESTING)
    total = 0
    for instruction in circuit.data:
        key = (instruction.name, len(instruction.qubits))
        if not instruction.is_standard_gate() and key not in sizes:
            dense = instruction.name == "unitary"
            body = None if dense else definition(instruction.operation)
            sizes[key] = 1 if body is None else 1 + estimated_size(body, sizes, depth + 1)
        total += sizes.get(key, 1)
    return total
