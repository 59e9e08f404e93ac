"""Measurement-based quantum computing for Qiskit.

The names exported here are the whole public API; every submodule is private. They load on first
use, so that the command line can print its help without importing Qiskit.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_EXPORTS = {
    "compiler.discretize": ("discretize",),
    "compiler.sources": ("to_pattern",),
    "cost": ("CostReport", "estimate_cost"),
    "direct": ("decompose", "synthesize"),
    "drawing.figure": ("draw",),
    "export.dynamic": ("to_dynamic_circuit",),
    "export.hardware": ("check_hardware",),
    "files.loading": ("load",),
    "files.saving": ("save",),
    "flow.finding": ("find_flow",),
    "flow.result": ("Flow",),
    "graphix_exchange": ("from_graphix", "to_graphix"),
    "model.commands": ("CorrectX", "CorrectZ", "Entangle", "Measure", "OutputClifford", "Prepare"),
    "model.errors": (
        "LimitError",
        "MBQCError",
        "NoFlowError",
        "NoMatchingGraphError",
        "SynthesisError",
    ),
    "model.measurement": ("Measurement",),
    "model.open_graph": ("OpenGraph",),
    "model.pattern": ("Pattern",),
    "phase_map.decomposition": ("PhaseMapDecomposition",),
    "phase_map.matching": ("match_graph",),
    "running": ("run",),
    "transpiler.mbqc_pass": ("MBQCPass",),
    "verification.report": ("VerificationReport",),
    "verification.verify": ("verify",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = [
    "CorrectX",
    "CorrectZ",
    "CostReport",
    "Entangle",
    "Flow",
    "LimitError",
    "MBQCError",
    "MBQCPass",
    "Measure",
    "Measurement",
    "NoFlowError",
    "NoMatchingGraphError",
    "OpenGraph",
    "OutputClifford",
    "Pattern",
    "PhaseMapDecomposition",
    "Prepare",
    "SynthesisError",
    "VerificationReport",
    "check_hardware",
    "decompose",
    "discretize",
    "draw",
    "estimate_cost",
    "find_flow",
    "from_graphix",
    "load",
    "match_graph",
    "run",
    "save",
    "synthesize",
    "to_dynamic_circuit",
    "to_graphix",
    "to_pattern",
    "verify",
]

if TYPE_CHECKING:
    from qiskit_mbqc.compiler.discretize import discretize
    from qiskit_mbqc.compiler.sources import to_pattern
    from qiskit_mbqc.cost import CostReport, estimate_cost
    from qiskit_mbqc.direct import decompose, synthesize
    from qiskit_mbqc.drawing.figure import draw
    from qiskit_mbqc.export.dynamic import to_dynamic_circuit
    from qiskit_mbqc.export.hardware import check_hardware
    from qiskit_mbqc.files.loading import load
    from qiskit_mbqc.files.saving import save
    from qiskit_mbqc.flow.finding import find_flow
    from qiskit_mbqc.flow.result import Flow
    from qiskit_mbqc.graphix_exchange import from_graphix, to_graphix
    from qiskit_mbqc.model.commands import (
        CorrectX,
        CorrectZ,
        Entangle,
        Measure,
        OutputClifford,
        Prepare,
    )
    from qiskit_mbqc.model.errors import (
        LimitError,
        MBQCError,
        NoFlowError,
        NoMatchingGraphError,
        SynthesisError,
    )
    from qiskit_mbqc.model.measurement import Measurement
    from qiskit_mbqc.model.open_graph import OpenGraph
    from qiskit_mbqc.model.pattern import Pattern
    from qiskit_mbqc.phase_map.decomposition import PhaseMapDecomposition
    from qiskit_mbqc.phase_map.matching import match_graph
    from qiskit_mbqc.running import run
    from qiskit_mbqc.transpiler.mbqc_pass import MBQCPass
    from qiskit_mbqc.verification.report import VerificationReport
    from qiskit_mbqc.verification.verify import verify
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
