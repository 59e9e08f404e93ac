"""The "depth" objective on a device: the qubits stay put and their gates are teleported."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister
from qiskit.transpiler import Target

from qiskit_mbqc.compiler import program as compiled
from qiskit_mbqc.compiler.lowering import lower_instructions
from qiskit_mbqc.export.buses import Bus, Planner, Star, bridge, find_stars
from qiskit_mbqc.export.device import Device, check_width
from qiskit_mbqc.export.feed_forward import (
    CLIFFORDS,
    EVEN,
    ONTO_Z,
    FeedForward,
    Parity,
    pushed_through,
)
from qiskit_mbqc.export.options import Options
from qiskit_mbqc.export.placement import along_lines, attraction, completed
from qiskit_mbqc.export.program import Program
from qiskit_mbqc.export.schedule import Schedule
from qiskit_mbqc.export.segments import Segment
from qiskit_mbqc.model.angles import Angle, wrapped
from qiskit_mbqc.model.clifford import IDENTITY, INVERSE, NAMED, PULL_BACK, THEN
from qiskit_mbqc.model.measurement import Plane


@dataclass(frozen=True, slots=True)
class _Stretch:
    segment: Segment
    #: Its gates as Pauli couplings and rotations; wire w is the w-th qubit that it touches.
    gates: compiled.Program
    stars: list[Star]


@dataclass(frozen=True, slots=True)
class _Plan:
    #: The layers of two-qubit gates, and their number.
    cost: tuple[int, int]
    starts: list[int]
    buses: list[list[Bus]]


def teleport(
    program: Program, options: Options, target: Target, pinned: Sequence[int] | None
) -> tuple[Schedule, ClassicalRegister]:
    """Schedule a circuit on a target's qubits; `pinned` is the caller's initial layout."""
    source, size = program.source, program.source.num_qubits
    stretches = []
    for segment in program.segments:
        gates = lower_instructions(segment.gates, [source.qubits[k] for k in segment.fates])
        stretches.append(_Stretch(segment, gates, find_stars(gates.ops)))
    spares = int(any(star.hub is None for stretch in stretches for star in stretch.stars))
    check_width(size + spares, target, "width")
    links = _links(stretches)
    active = sorted({qubit for link in links for qubit in link})
    device = Device(target, size, spares, active, pinned)
    if pinned is None:
        pull = attraction(active, [(a, b) for a, b in links if a != b])
        # Free cells between neighbours let their gates overlap, but a lone gate needs none.
        gaps = min(len(active) - 1, len(device.cells) - len(active), device.size - size)
        rows = [row for count in (0, gaps) for row in along_lines(pull, device, count, 2)]
        choices = [completed(row, size, device) for row in rows]
    else:
        choices = [list(pinned)]
    used = {qubit for stretch in stretches for qubit in stretch.segment.fates}
    held = used if options.initially_zero else range(size)
    plans = (_plan(stretches, device, starts, held) for starts in choices)
    plan = min(plans, key=lambda plan: plan.cost)
    buses = [bus for buses in plan.buses for bus in buses]
    _warn_of_idle_obstacles(buses, {plan.starts[q] for q in set(range(size)).difference(active)})
    outcomes = program.new_outcomes(sum(len(bus.free_cells()) for bus in buses))
    schedule = Schedule(plan.starts, device.size)
    feed, own = FeedForward(options, outcomes), set(plan.starts)
    for stretch, laid in zip(stretches, plan.buses, strict=True):
        _Writer(schedule, feed, stretch, own).write(laid)
    return schedule, outcomes


def _links(stretches: Sequence[_Stretch]) -> list[tuple[int, int]]:
    """The pairs of qubits that meet, named by where they start; a rotation meets itself."""
    links = []
    origins: dict[int, int] = {}
    for stretch in stretches:
        names = [origins.get(qubit, qubit) for qubit in stretch.segment.fates]
        for legs, _ in stretch.gates.ops:
            links += [(names[legs[0] >> 2], names[leg >> 2]) for leg in legs[1:] or legs]
        moved = (names[wire] for wire in stretch.gates.wires)
        origins.update(zip(stretch.segment.fates, moved, strict=True))
    return links


def _plan(
    stretches: Sequence[_Stretch], device: Device, starts: list[int], held: Iterable[int]
) -> _Plan:
    """Lay every gate; the qubits that are not `held` at the start are in |0⟩ and can be lent."""
    planner, where = Planner(device, [starts[qubit] for qubit in held]), starts.copy()
    buses = []
    for stretch in stretches:
        touched = stretch.segment.fates
        cells = [where[qubit] for qubit in touched]
        planner.occupied.update(cells)
        buses.append([planner.lay(star, cells) for star in stretch.stars])
        for qubit, wire in zip(touched, stretch.gates.wires, strict=True):
            where[qubit] = cells[wire]
        # A qubit that the source has reset is known to be |0⟩, and can be lent until its next use.
        for instruction, qubits in stretch.segment.kept:
            if instruction.name == "reset":
                planner.occupied.discard(where[qubits[0]])
            elif instruction.name != "barrier":
                planner.occupied.update(where[qubit] for qubit in qubits)
    return _Plan((max(planner.levels, default=0), planner.num_gates), starts, buses)


def _warn_of_idle_obstacles(buses: Sequence[Bus], idle: set[int]) -> None:
    spans = (span for bus in buses for _, span in bus.gates())
    if any(len(idle.intersection(span[1:-1])) > 1 for span in spans):
        warnings.warn(
            "A gate has to pass through idle qubits of the circuit, whose states are kept, so its "
            "depth grows with their number. Leave them out of the circuit, or reset them first.",
            stacklevel=2,
        )


class _Writer:
    """Writes one stretch. Each wire's state is `frames` after X^x Z^z after that of its cell."""

    def __init__(
        self, schedule: Schedule, feed: FeedForward, stretch: _Stretch, own: set[int]
    ) -> None:
        self._own = own
        self._schedule, self._feed, self._stretch = schedule, feed, stretch
        self._cells = [schedule.ends[qubit] for qubit in stretch.segment.fates]
        self._frames = [IDENTITY] * len(self._cells)
        self._x = [EVEN] * len(self._cells)
        self._z = [EVEN] * len(self._cells)

    def write(self, buses: Sequence[Bus]) -> None:
        schedule, gates, segment = self._schedule, self._stretch.gates, self._stretch.segment
        for bus in buses:
            self._bus(bus)
        endings = zip(segment.fates.items(), gates.wires, gates.frames, strict=True)
        for (qubit, fate), wire, frame in endings:
            clifford = THEN[self._frames[wire]][frame]
            steps = self._feed.ending(self._x[wire], self._z[wire], clifford, fate)
            schedule.finish(self._cells[wire], steps)
            schedule.ends[qubit] = self._cells[wire]
        # Any of the source's qubits that were lent go back to |0⟩.
        for cell in (cell for bus in buses for cell in bus.free_cells() if cell in self._own):
            schedule.clean(cell)
        schedule.keep(segment.kept)

    def _bus(self, bus: Bus) -> None:
        star, x, z = bus.star, self._x, self._z
        hub = None if star.hub is None else self._align(star.hub)
        wires = [self._align(leg) for leg in star.legs]
        self._entangle(bus)
        offsets, kick = self._measure_out(bus)
        for wire in wires:
            kick ^= x[wire]
        if hub is None:
            shared = self._measure(bus.root, "YZ", wrapped(star.angle), kick)
        else:
            shared = x[hub]
            z[hub] ^= kick
        for wire, span in zip(wires, bus.taps, strict=True):
            z[wire] ^= shared ^ offsets[span[0]]

    def _align(self, leg: int) -> int:
        """Turn a cell so that its Z is the leg, and return the wire."""
        wire = leg >> 2
        turn = ONTO_Z[PULL_BACK[self._frames[wire]][leg & 3]]
        self._schedule.finish(self._cells[wire], CLIFFORDS[turn])
        self._frames[wire] = THEN[INVERSE[turn]][self._frames[wire]]
        self._x[wire], self._z[wire] = pushed_through(turn, self._x[wire], self._z[wire])
        return wire

    def _entangle(self, bus: Bus) -> None:
        schedule = self._schedule
        for cell, plus in bus.free_cells().items():
            schedule.clean(cell)
            if plus:
                schedule.gate("h", cell)
        for name, span in bus.gates():
            if len(span) == 2:
                schedule.gate(name, *span)
                continue
            turn = CLIFFORDS[NAMED["h"]] if name == "cz" else []
            schedule.finish(span[-1], turn)
            for pair in bridge(span):
                schedule.gate("cx", *pair)
            schedule.finish(span[-1], turn)

    def _measure_out(self, bus: Bus) -> tuple[dict[int, Parity], Parity]:
        """Return how each cell's value differed from the root's, and the Z left on the root."""
        offsets, kick = {bus.root: EVEN}, EVEN
        checks = {span[0] for span, guess in bus.joints if guess}
        for (parent, *_, cell), guess in bus.joints:
            offsets[cell] = offsets[parent] ^ (self._measure(parent, "YZ") if guess else EVEN)
            if cell not in checks:
                kick ^= self._measure(cell, "XY")
        return offsets, kick

    def _measure(self, cell: int, plane: Plane, angle: Angle = 0.0, adapt: Parity = EVEN) -> Parity:
        steps, outcome = self._feed.measurement(plane, angle, adapt, EVEN)
        self._schedule.measure(cell, steps)
        return outcome
