"""Sums of symbolic angles."""

import math

import qiskit
from qiskit.circuit import ParameterExpression

from qiskit_mbqc.model.angles import Angle, sorted_parameters
from qiskit_mbqc.model.errors import MBQCError


def add_angles(first: Angle, second: Angle) -> Angle:
    """Add two angles. Linear terms are collected, which Qiskit leaves undone in (θ + 1) − θ."""
    total = first + second
    if isinstance(first, float) or isinstance(second, float):
        return total
    if first.parameters.isdisjoint(second.parameters):
        return total
    # Before 2.5.2, Qiskit takes 1/θ + θ for 2θ, and finds a constant slope in some products.
    for candidate in (_collected(total), total):
        if not _differs(candidate, first, second):
            return candidate
    raise MBQCError(
        f"Qiskit {qiskit.__version__} adds the angles {first} and {second} wrongly, as {total}. "
        "Use Qiskit 2.5.2 or later, or bind them first."
    )


def _differs(total: Angle, first: ParameterExpression, second: ParameterExpression) -> bool:
    """Whether a sum and its terms disagree at one generic point."""
    parameters = sorted_parameters(first.parameters | second.parameters)
    point = {parameter: 0.9 - 0.7 / (k + math.e) for k, parameter in enumerate(parameters)}

    def value(angle: Angle) -> complex:
        if isinstance(angle, float):
            return angle
        return complex(angle.bind({key: point[key] for key in angle.parameters}).numeric())

    try:
        left, right, both = value(first), value(second), value(total)
    except (ArithmeticError, RuntimeError, TypeError, ValueError):
        return False
    return abs(left + right - both) > 1e-10 * (1 + abs(left) + abs(right))


def _collected(expression: ParameterExpression) -> Angle:
    parameters = sorted_parameters(expression.parameters)
    try:
        slopes = [float(expression.gradient(parameter)) for parameter in parameters]
        result: Angle = float(expression.bind(dict.fromkeys(parameters, 0.0)))
    except (TypeError, RuntimeError, ValueError, ZeroDivisionError):
        return expression
    for slope, parameter in zip(slopes, parameters, strict=True):
        if slope:
            result = result + slope * parameter
    return result
