"""Running a source as a dynamic circuit."""

from qiskit_mbqc.running.counts import run

__all__ = ["run"]
