"""Instructions on numbered wires, before they become a circuit."""

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit.circuit import CircuitInstruction, Clbit

from qiskit_mbqc.export.feed_forward import GATES, Local


class Schedule:
    """A list of instructions, and where the logical qubits start and now are.

    A wire that holds nothing is in |0⟩ unless it is `dirty`, which means measured and not reset.
    """

    def __init__(self, starts: Sequence[int], num_wires: int) -> None:
        self.instructions: list[tuple[Any, tuple[int, ...], tuple[Clbit, ...]]] = []
        self.starts = list(starts)
        self.ends = list(starts)
        self.num_wires = num_wires
        self.dirty: set[int] = set()

    def gate(self, name: str, *wires: int) -> None:
        """Add a standard gate."""
        self.instructions.append((GATES[name], wires, ()))

    def clean(self, wire: int) -> None:
        """Bring a free wire to |0⟩."""
        if wire in self.dirty:
            self.dirty.remove(wire)
            self.gate("reset", wire)

    def swap(self, first: int, second: int) -> None:
        """Exchange two wires, either of which may be free."""
        self.gate("swap", first, second)
        if (first in self.dirty) != (second in self.dirty):
            self.dirty ^= {first, second}

    def finish(self, wire: int, steps: Iterable[Local]) -> None:
        """Add one-qubit instructions."""
        wires = (wire,)
        self.instructions += [(operation, wires, clbits) for operation, clbits in steps]

    def measure(self, wire: int, steps: Iterable[Local]) -> None:
        """Add one-qubit instructions that end in a measurement, which frees the wire."""
        self.finish(wire, steps)
        self.dirty.add(wire)

    def keep(self, kept: Iterable[tuple[CircuitInstruction, tuple[int, ...]]]) -> None:
        """Add instructions of the source, on the wires that hold their qubits."""
        for instruction, qubits in kept:
            wires = tuple(self.ends[qubit] for qubit in qubits)
            self.instructions.append((instruction.operation, wires, instruction.clbits))

    def two_qubit_depth(self) -> int:
        """Count the layers of instructions on two wires."""
        levels = [0] * self.num_wires
        for _, wires, _ in self.instructions:
            if len(wires) == 2:
                levels[wires[0]] = levels[wires[1]] = 1 + max(levels[wires[0]], levels[wires[1]])
        return max(levels, default=0)

    def wires(self) -> list[int]:
        """List the wires in use: those of the logical qubits in order, and then the spares."""
        used = {wire for _, wires, _ in self.instructions for wire in wires}
        return self.starts + sorted(used.difference(self.starts))
