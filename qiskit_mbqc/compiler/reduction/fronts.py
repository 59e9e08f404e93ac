"""Finding sets of commuting rotations, and trading their T rotations for fewer."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import or_, xor
from typing import Literal, NamedTuple

from qiskit_mbqc.compiler.reduction.boundary import leaves
from qiskit_mbqc.compiler.reduction.budget import Budget
from qiskit_mbqc.compiler.reduction.corrections import Corrections
from qiskit_mbqc.compiler.reduction.graph_state import GraphState
from qiskit_mbqc.compiler.reduction.nests import add_nest
from qiskit_mbqc.compiler.reduction.todd import fewer_rotations
from qiskit_mbqc.flow.stabilizers import set_bits
from qiskit_mbqc.model.angles import quarter_turns

# The smallest identity has 15 rotations on 4 variables, and saves nodes if 8 of them are there.
_FEWEST, _FEWEST_ODD, _FEWEST_RELATIONS = 8, 4, 3

# A trade needs a new flow, whose memory is quadratic in the nodes.
_MOST_NODES = 4096


class _Rotation(NamedTuple):
    node: int
    odd: bool
    host: Literal["input", "generic", None]


def trade_rotations(state: GraphState, budget: Budget) -> bool:
    """Add identities that will fuse away T rotations; say whether there were any.

    A rotation is known by its effect, the bit set of what its outcome adapts or corrects. Effects
    add up as the axes multiply, and a *front*, whose members adapt no other member, commutes. The
    front sweeps through the pattern, taking each rotation in as early as it can.
    """
    nodes = state.nodes()
    # A Pauli node that was too costly to remove would hide relations from the graph.
    if len(nodes) > _MOST_NODES or any(map(state.removable, nodes)):
        return False
    if sum(_rotation(state, node).odd for node in nodes if node not in state.outputs) < _FEWEST_ODD:
        return False
    corrections = Corrections(state)
    effects = corrections.effects()
    front: dict[int, _Rotation] = {}
    tried: set[frozenset[int]] = set()
    size = len(state.names)
    for places in _arrivals(corrections.followers()):
        arriving = sum(1 << place for place in places)
        front = {effect: known for effect, known in front.items() if not effect & arriving}
        front |= {effects[place]: _rotation(state, nodes[place]) for place in places}
        if sum(known.odd for known in front.values()) < _FEWEST_ODD or not budget.spend(
            4 * len(front)
        ):
            continue
        for basis, members in _related(sorted(front, key=lambda e: front[e].host != "input")):
            if (key := frozenset(members.values())) not in tried:
                tried.add(key)
                _trade(state, front, basis, members, budget)
    return len(state.names) > size


def _trade(
    state: GraphState,
    front: dict[int, _Rotation],
    basis: list[int],
    members: dict[int, int],
    budget: Budget,
) -> None:
    known = {parity: front[effect] for parity, effect in members.items()}
    odd = {parity for parity in known if known[parity].odd}
    inputs, generic = ({p for p in known if known[p].host == h} for h in ("input", "generic"))
    toggled = sorted(odd ^ fewer_rotations(odd, inputs, generic, budget))
    if not toggled:
        return
    gadgets = add_nest(state, [front[effect].node for effect in basis], toggled)
    for parity, gadget in zip(toggled, gadgets, strict=True):
        effect = reduce(xor, map(basis.__getitem__, set_bits(parity)))
        if parity not in known:
            front[effect] = _Rotation(gadget, True, None)
        elif known[parity].host is None:
            del front[effect]
        elif known[parity].host == "input":
            front[effect] = known[parity]._replace(odd=not known[parity].odd)


def _rotation(state: GraphState, node: int) -> _Rotation:
    angle = state.angles[node]
    if not isinstance(angle, float) or quarter_turns(2 * angle) is None:
        return _Rotation(node, False, "generic")
    hosts = state.is_input[node] and not leaves(state, node)
    return _Rotation(node, not state.paulis[node], "input" if hosts else None)


def _arrivals(followers: dict[int, list[int]]) -> list[list[int]]:
    """Group the places by the step at which they join the front."""
    steps = [0] * len(followers)
    groups = defaultdict(list)
    for place, later in followers.items():
        groups[steps[place]].append(place)
        for other in later:
            steps[other] = max(steps[other], steps[place] + 1)
    return [groups[step] for step in sorted(groups)]


def _related(effects: list[int]) -> Iterator[tuple[list[int], dict[int, int]]]:
    """Yield each group that linear relations tie together: a basis, and members by coordinates."""
    rows: dict[int, tuple[int, int]] = {}
    sums: dict[int, int] = {}
    groups: list[int] = []
    for place, effect in enumerate(effects):
        parts = 0
        while row := rows.get(effect.bit_length()):
            effect, parts = effect ^ row[0], parts ^ row[1]
        relation = parts | 1 << place
        if effect:
            rows[effect.bit_length()] = effect, relation
        else:
            sums[place] = parts
            joined = reduce(or_, (group for group in groups if group & relation), relation)
            groups = [*(group for group in groups if not group & relation), joined]
    for group in groups:
        places = set_bits(group)
        basis = [place for place in places if place not in sums]
        if len(places) >= max(_FEWEST, len(basis) + _FEWEST_RELATIONS):
            unit = {place: 1 << k for k, place in enumerate(basis)}
            yield (
                [effects[place] for place in basis],
                {
                    sum(map(unit.__getitem__, set_bits(sums.get(place, 1 << place)))): effects[
                        place
                    ]
                    for place in places
                },
            )
