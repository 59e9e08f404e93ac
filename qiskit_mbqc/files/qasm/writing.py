"""Circuits as OpenQASM 3 that Qiskit can read back.

Qiskit's importer takes no condition but a bit, or a register equal to a number. Every other
condition is therefore rewritten before Qiskit's exporter sees it.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import (
    CASE_DEFAULT,
    CircuitInstruction,
    Clbit,
    IfElseOp,
    ParameterExpression,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qiskit_mbqc.files.json_angles import write_angle
from qiskit_mbqc.files.messages import cause
from qiskit_mbqc.files.qasm.conditions import simplest_condition
from qiskit_mbqc.model.errors import MBQCError
from qiskit_mbqc.model.matrices import phase_distance

_Op = expr.Binary.Op
#: Appends one side of a branch; None is a side with nothing in it.
_Side = Callable[[], object] | None

_MOST_BRANCHES = 1024
_READABLE_OPERATIONS = ("add", "sub", "mul", "div")


def write_qasm(circuit: QuantumCircuit) -> bytes:
    """Return the OpenQASM 3 file for a circuit."""
    try:
        # With constants, Qiskit writes any angle within 1e-9 of 0 or of a fraction of π as that.
        return str(qasm3.dumps(_rewritten(circuit, {}), disable_constants=True)).encode()
    except MBQCError:
        raise
    except QiskitError as error:
        raise _unwritable(f"this circuit ({cause(error)})") from None


def _unwritable(what: str) -> MBQCError:
    return MBQCError(
        f"OpenQASM 3 that Qiskit can read back cannot hold {what}. Write a .qpy file instead."
    )


def _rewritten(circuit: QuantumCircuit, involutions: dict[Any, bool]) -> QuantumCircuit:
    if circuit.num_vars or circuit.num_stretches:
        raise _unwritable("classical variables")
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if not (instruction.is_control_flow() and getattr(instruction.operation, "blocks", ())):
            _check_readable(instruction)
            result._append(instruction)
            continue
        operation = instruction.operation
        bodies = [_rewritten(body, involutions) for body in operation.blocks]
        bits = _parity(operation.condition) if isinstance(operation, IfElseOp) else None
        if bits and len(bodies) == 1 and (len(bits) == 1 or _undoes_itself(bodies[0], involutions)):
            # Applied once for each bit that is 1, the body is left applied if their parity is odd.
            for bit in bits:
                result._append(instruction.replace(operation=IfElseOp((bit, True), bodies[0])))
        elif isinstance(operation, IfElseOp | SwitchCaseOp):
            _Tree(result, instruction, bodies).write()
        else:
            operation = operation.replace_blocks(bodies)
            if isinstance(operation, WhileLoopOp):
                operation.condition = _loop_condition(operation.condition)
            result.append(operation, instruction.qubits, instruction.clbits)
    return result


def _check_readable(instruction: CircuitInstruction) -> None:
    if instruction.name == "store":
        raise _unwritable("an assignment to classical bits")
    for angle in instruction.params if instruction.is_parameterized() else ():
        tokens = write_angle(angle) if isinstance(angle, ParameterExpression) else None
        for token in tokens if isinstance(tokens, list) else ():
            if isinstance(token, str) and token not in _READABLE_OPERATIONS:
                raise _unwritable(f"the function {token!r} of a parameter that has no value")


def _loop_condition(condition: Any) -> Any:
    if isinstance(condition, expr.Expr):
        condition = simplest_condition(condition)
    if not isinstance(condition, tuple):
        raise _unwritable("a while loop on anything but a bit or the value of a register")
    return condition


def _parity(condition: Any) -> list[Clbit] | None:
    """Return the bits whose XOR a condition is, if it is one."""
    if isinstance(condition, tuple):
        return [condition[0]] if isinstance(condition[0], Clbit) and condition[1] else None
    bits, pending = [], [condition]
    while pending:
        node = pending.pop()
        if isinstance(node, expr.Binary) and node.op == _Op.BIT_XOR:
            pending += [node.right, node.left]
        elif isinstance(node, expr.Var) and isinstance(node.var, Clbit):
            bits.append(node.var)
        else:
            return None
    return bits


def _undoes_itself(body: QuantumCircuit, known: dict[Any, bool]) -> bool:
    """Whether a body is a few standard gates that, applied twice, do nothing."""
    if body.num_qubits > 3 or body.num_parameters:
        return False
    if not all(each.is_standard_gate() for each in body.data):
        return False
    key = tuple(
        (each.name, tuple(each.params), tuple(map(body.qubits.index, each.qubits)))
        for each in body.data
    )
    if key not in known:
        matrix = Operator(body).data
        known[key] = phase_distance(matrix @ matrix, np.eye(len(matrix), dtype=complex)) < 1e-13
    return known[key]


class _Tree:
    """Writes an `if` or a `switch` as nested tests of single bits and of registers."""

    def __init__(
        self, circuit: QuantumCircuit, instruction: CircuitInstruction, bodies: list[QuantumCircuit]
    ) -> None:
        self.circuit, self.operation = circuit, instruction.operation
        self.sides: list[_Side] = [partial(self._append, instruction, body) for body in bodies]
        self.branches = 0

    def write(self) -> None:
        if isinstance(self.operation, IfElseOp):
            self._test(self.operation.condition, *[*self.sides, None][:2])
            return
        rest: _Side = None
        cases = zip(self.operation.cases_specifier(), self.sides, strict=True)
        for (values, _), side in reversed(list(cases)):
            if CASE_DEFAULT in values:
                rest = side
                continue
            target = expr.lift(self.operation.target)
            tests = [expr.equal(target, _like(target, value)) for value in values]
            rest = partial(self._test, reduce(expr.logic_or, tests), side, rest)
        if rest:
            rest()

    def _append(self, instruction: CircuitInstruction, body: QuantumCircuit) -> None:
        # Composing renames the bits of a body, but fails inside a branch that is still open.
        outer = QuantumCircuit(list(instruction.qubits), list(instruction.clbits))
        for register in self.circuit.cregs if instruction.clbits else ():
            if set(register).issubset(instruction.clbits):
                outer.add_register(register)
        outer.compose(body, inplace=True)
        for inner in outer.data:
            self.circuit.append(inner)

    def _test(self, condition: Any, then: _Side, otherwise: _Side) -> None:
        if isinstance(condition, expr.Expr):
            condition = simplest_condition(condition)
        if isinstance(condition, tuple):
            self._branch(condition, then, otherwise)
        elif isinstance(condition, expr.Value):
            if side := then if condition.value else otherwise:
                side()
        elif isinstance(condition, expr.Unary):
            self._test(expr.cast(condition.operand, types.Bool()), otherwise, then)
        elif isinstance(condition, expr.Cast):
            self._test(expr.equal(condition.operand, 0), otherwise, then)
        elif isinstance(condition, expr.Binary) and condition.left.type == types.Bool():
            self._join(condition, then, otherwise)
        else:
            self._compare(condition, then, otherwise)

    def _join(self, condition: expr.Binary, then: _Side, otherwise: _Side) -> None:
        """Test an operation on two truth values."""
        right = partial(self._test, condition.right, then, otherwise)
        negated = partial(self._test, condition.right, otherwise, then)
        if condition.op in (_Op.LOGIC_AND, _Op.BIT_AND):
            self._test(condition.left, right, otherwise)
        elif condition.op in (_Op.LOGIC_OR, _Op.BIT_OR):
            self._test(condition.left, then, right)
        elif condition.op == _Op.EQUAL:
            self._test(condition.left, right, negated)
        else:
            self._test(condition.left, negated, right)

    def _compare(self, condition: Any, then: _Side, otherwise: _Side) -> None:
        """Test a register against a number, from its highest bit down."""
        sides = {
            _Op.NOT_EQUAL.name: (then, otherwise, then),
            _Op.LESS.name: (then, otherwise, otherwise),
            _Op.LESS_EQUAL.name: (then, then, otherwise),
            _Op.GREATER.name: (otherwise, otherwise, then),
            _Op.GREATER_EQUAL.name: (otherwise, then, then),
        }
        if not (
            isinstance(condition, expr.Binary)
            and isinstance(condition.left, expr.Var)
            and isinstance(condition.right, expr.Value)
            and condition.op.name in sides
        ):
            raise _unwritable("a condition that computes with registers")
        register, value = condition.left.var, condition.right.value
        below, rest, above = sides[condition.op.name]
        if below is above:
            self._branch((register, value), rest, below)
            return
        for place, bit in enumerate(register):
            outcomes = (rest, below) if value >> place & 1 else (above, rest)
            rest = partial(self._branch, (bit, True), *outcomes)
        if rest:
            rest()

    def _branch(self, condition: tuple[Any, int], then: _Side, otherwise: _Side) -> None:
        self.branches += 1
        if self.branches > _MOST_BRANCHES:
            raise _unwritable(f"a condition that takes over {_MOST_BRANCHES} simple tests")
        with self.circuit.if_test(condition) as other:
            if then:
                then()
        if otherwise:
            with other:
                otherwise()


def _like(target: expr.Expr, value: int) -> int:
    return bool(value) if target.type == types.Bool() else int(value)
