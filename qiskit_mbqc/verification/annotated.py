"""Circuits for annotated operations, which have no definition of their own."""

from qiskit.circuit import AnnotatedOperation, Gate, Operation, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import HighLevelSynthesis

from qiskit_mbqc.model.limits import MAX_NESTING, check_limit


def annotated_body(operation: AnnotatedOperation) -> QuantumCircuit:
    """Let Qiskit apply the modifiers, on no qubits but the operation's own."""
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(_disguised(operation, 0), circuit.qubits)
    synthesis = HighLevelSynthesis(
        equivalence_library=SessionEquivalenceLibrary,
        basis_gates=["unitary", *get_standard_gate_name_mapping()],
        qubits_initially_zero=False,
    )
    return synthesis(circuit)


def _disguised(operation: Operation, depth: int) -> Operation:
    """Synthesis goes by names, so a user's gate must not keep one that Qiskit knows."""
    check_limit("The nesting of gate definitions", depth, MAX_NESTING)
    if isinstance(operation, AnnotatedOperation):
        return AnnotatedOperation(_disguised(operation.base_op, depth + 1), [*operation.modifiers])
    kind = getattr(operation, "base_class", type(operation))
    if kind.__module__.startswith("qiskit.circuit.library"):
        return operation
    if (definition := getattr(operation, "definition", None)) is None:
        return operation
    gate = Gate("defined", operation.num_qubits, [])
    gate.definition = definition.copy_empty_like()
    for step in definition.data:
        gate.definition.append(step.replace(operation=_disguised(step.operation, depth + 1)))
    return gate
