"""Renaming the nodes of commands."""

from collections.abc import Callable

from qiskit_mbqc.model.commands import Command, Entangle, Measure, OutputClifford, Prepare


def relabelled(command: Command, rename: Callable[[int], int]) -> Command:
    """Return the command with every node, those of its domains too, passed through `rename`."""
    if isinstance(command, Entangle):
        return Entangle(rename(command.first), rename(command.second))
    node = rename(command.node)
    if isinstance(command, Prepare):
        return Prepare(node)
    if isinstance(command, OutputClifford):
        return OutputClifford(node, command.gates)
    if isinstance(command, Measure):
        x_domain = frozenset(map(rename, command.x_domain))
        z_domain = frozenset(map(rename, command.z_domain))
        return Measure(node, command.plane, command.angle, x_domain, z_domain)
    return type(command)(node, frozenset(map(rename, command.domain)))
