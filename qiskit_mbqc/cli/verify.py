"""`qiskit-mbqc verify`."""

from argparse import Namespace

from qiskit_mbqc.cli.arguments import REFUTED, SUCCESS, UNDECIDED
from qiskit_mbqc.cli.output import Report, working
from qiskit_mbqc.cli.sources import pattern_of, read_sources
from qiskit_mbqc.model.pattern import Pattern
from qiskit_mbqc.verification.verify import verify

_STATUSES = {"proved": SUCCESS, "refuted": REFUTED, "undecided": UNDECIDED}


def execute(arguments: Namespace) -> Report:
    """Check a pattern as it is, or the pattern that a circuit or a matrix compiles to."""
    paths = [path for path in (arguments.file, arguments.source) if path is not None]
    first, *others = read_sources(paths, arguments.settings)
    if isinstance(first, Pattern):
        pattern, source = first, others[0] if others else None
    else:
        with working("Compiling", arguments.file):
            pattern, source = pattern_of(first, arguments.objective), (others or [first])[0]
    with working("Verifying", paths[-1]):
        report = verify(pattern, source)
    return Report(report.to_dict(), str(report).split("\n"), _STATUSES[report.status])
