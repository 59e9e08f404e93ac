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
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
