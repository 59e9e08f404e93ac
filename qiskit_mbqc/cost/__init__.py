"""The cost of a source on a device."""

from qiskit_mbqc.cost.report import CostReport, estimate_cost

__all__ = ["CostReport", "estimate_cost"]
