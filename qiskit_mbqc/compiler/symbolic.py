"""Sums of symbolic angles."""

from qiskit.circuit import ParameterExpression

from qiskit_mbqc.model.angles import Angle, sorted_parameters


def add_angles(first: Angle, second: Angle) -> Angle:
    """Add two angles. Linear terms are collected, which Qiskit leaves undone in (θ + 1) − θ."""
    total = first + second
    if isinstance(first, float) or isinstance(second, float):
        return total
    return total if first.parameters.isdisjoint(second.parameters) else _collected(total)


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
