"""What a pattern can be made small in."""

from qiskit_mbqc.model.errors import MBQCError

OBJECTIVES = ("width", "nodes", "depth")


def check_objective(objective: object) -> None:
    """Refuse anything but the name of an objective."""
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise MBQCError(f'The objective is "width", "nodes" or "depth", not {objective!r}.')
