"""From a matrix to a program: direct routes first, and Qiskit's synthesis where none applies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import qs_decomposition

from qiskit_mbqc.compiler.emission import emit
from qiskit_mbqc.compiler.euler import add_euler, euler_angles, spinor
from qiskit_mbqc.compiler.optimization import optimize
from qiskit_mbqc.compiler.program import Builder, Program
from qiskit_mbqc.compiler.weyl import decompose_weyl
from qiskit_mbqc.model.clifford import Matrix
from qiskit_mbqc.model.errors import SynthesisError
from qiskit_mbqc.model.linear_map import zero_branch
from qiskit_mbqc.model.matrices import TOLERANCE, phase_distance
from qiskit_mbqc.model.pattern import Pattern
from qiskit_mbqc.phase_map.routes import direct_circuits

# Routes give circuits and circuits hold matrices, so the reader of circuits is passed in.
Lower: TypeAlias = Callable[[QuantumCircuit], Program]
Finish: TypeAlias = Callable[[Program], Pattern]


def add_matrix(builder: Builder, matrix: Matrix, qubits: Sequence[int], lower: Lower) -> None:
    """Apply a unitary that stands inside a circuit."""
    if len(qubits) == 1:
        add_euler(builder, qubits[0], euler_angles(spinor(matrix)))
    elif qubits:
        program, _ = best_route(matrix, lower, lambda found: emit(optimize(found)), thorough=False)
        builder.add_program(program, qubits)


def best_route(
    matrix: Matrix, lower: Lower, finish: Finish, *, thorough: bool
) -> tuple[Program, Pattern]:
    """Return the route whose finished pattern is smallest and agrees with the matrix."""
    # One Newton step takes a matrix that is unitary within the tolerance to one that is exactly.
    matrix = matrix @ (1.5 * np.eye(len(matrix)) - 0.5 * matrix.conj().T @ matrix)
    direct = [*map(lower, direct_circuits(matrix, thorough=thorough)), *_closed_forms(matrix)]
    for programs in _attempts(direct, matrix, lower):
        results = [(program, finish(program)) for program in programs]
        results.sort(key=lambda result: (result[1].num_nodes, result[1].num_edges))
        for program, pattern in results:
            if _agrees(pattern, matrix):
                return program, pattern
    raise SynthesisError(f"No route reproduced the matrix to within {TOLERANCE:g}.")


def _closed_forms(matrix: Matrix) -> Iterator[Program]:
    builder = Builder(len(matrix).bit_length() - 1)
    if len(matrix) == 2:
        add_euler(builder, 0, euler_angles(spinor(matrix)))
    elif len(matrix) == 4 and (weyl := decompose_weyl(matrix)):
        weyl.add_start(builder, 0, 1)
        for qubit, gate in enumerate(weyl.after):
            add_euler(builder, qubit, euler_angles(gate))
    elif len(matrix) > 1:
        return
    yield builder.finish()


def _attempts(direct: list[Program], matrix: Matrix, lower: Lower) -> Iterable[list[Program]]:
    yield direct
    size = len(matrix).bit_length() - 1
    for attempt in range(4):
        # Qiskit rounds blocks that are close to a special case; a random prefix moves them away.
        circuit = QuantumCircuit(size)
        generator = np.random.default_rng(attempt)
        for qubit in list(range(size)) * attempt:
            circuit.u(*generator.uniform(0, 6, 3), qubit)
            circuit.cx(qubit, (qubit + 1) % size)
        rest = matrix @ Operator(circuit).data.conj().T if attempt else matrix
        try:
            circuit.compose(qs_decomposition(rest), inplace=True)
        except QiskitError:
            continue
        yield [lower(circuit)]


def _agrees(pattern: Pattern, matrix: Matrix) -> bool:
    """Compare on a few states of random phases, where a wrong entry shows at its full size."""
    states = np.exp(2j * np.pi * np.random.default_rng(0).random((len(matrix), 3)))
    images = zero_branch(pattern.commands, pattern.inputs, pattern.outputs, states)
    return phase_distance(images, matrix @ states) <= TOLERANCE
