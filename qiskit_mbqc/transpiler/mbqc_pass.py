"""The export as a transpiler pass."""

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet, TransformationPass

from qiskit_mbqc.export.exporting import Export, export
from qiskit_mbqc.export.options import checked_options
from qiskit_mbqc.model.errors import MBQCError


class MBQCPass(TransformationPass):  # type: ignore[misc]
    """Replace the unitary stretches of a circuit by one-way patterns, as `to_dynamic_circuit` does.

    The pass adds qubits, so it runs before layout. With a `target` it shapes the circuit so that
    the layout stage can embed it without swaps. Where a qubit ends on another wire the transpiled
    circuit's `layout` says so; if that wire is a spare, the layout lists the spares as well, after
    the circuit's own qubits.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(1)
    >>> _ = circuit.t(0)
    >>> MBQCPass()(circuit).num_qubits
    2
    """

    def __init__(
        self,
        *,
        objective: str = "width",
        target: object = None,
        max_parity: int | None = None,
        measure_2: bool = False,
    ) -> None:
        super().__init__()
        self._options = checked_options(objective, target, max_parity, measure_2)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the dynamic circuit, and record its new qubits in the property set."""
        if self.property_set["layout"] is not None or self.property_set["final_layout"] is not None:
            raise MBQCError(
                "MBQCPass adds qubits, so it must run before a layout is chosen. Put it in the "
                'init stage, or pass init_method="mbqc" to transpile.'
            )
        result = export(dag_to_circuit(dag, copy_operations=False), self._options)
        dynamic = circuit_to_dag(result.circuit, copy_operations=False)
        record_new_qubits(dynamic, self.property_set)
        record_permutation(dynamic, result, self.property_set)
        return dynamic


def record_new_qubits(dag: DAGCircuit, properties: PropertySet) -> None:
    """Tell the later stages about qubits that were added after the input's."""
    properties["original_qubit_indices"] = {qubit: k for k, qubit in enumerate(dag.qubits)}


def record_permutation(dag: DAGCircuit, result: Export, properties: PropertySet) -> None:
    """Record where the qubits end, in the way that Qiskit records swaps that it has elided."""
    earlier = properties["virtual_permutation_layout"]
    origins = {} if earlier is None else earlier.get_virtual_bits()
    qubits = dag.qubits
    ends = {qubits[end]: origins.get(qubits[k], k) for k, end in enumerate(result.permutation)}
    if earlier is None and all(k == end for k, end in enumerate(result.permutation)):
        return
    properties["virtual_permutation_layout"] = Layout(ends)
    # Qiskit reads that record only among the qubits that it counts as the input's.
    counted = properties["num_input_qubits"] or 0
    if any(end >= counted for end in result.permutation[:counted]):
        properties["num_input_qubits"] = len(qubits)
