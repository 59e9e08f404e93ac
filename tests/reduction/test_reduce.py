"""The whole reduction, against brute force on commands."""

import pytest

import qiskit_mbqc as mbqc
from qiskit_mbqc.compiler.reduction.reduce import reduce_pattern
from tests.oracles import assert_implements, branch_maps
from tests.reduction.samples import any_pattern


def size(pattern):
    return pattern.num_nodes, pattern.num_edges, pattern.width


@pytest.mark.parametrize("seed", range(150))
def test_the_map_is_kept_and_the_pattern_never_grows(seed):
    pattern = any_pattern(seed)
    reduced = reduce_pattern(pattern)
    assert mbqc.Pattern(reduced.commands, reduced.inputs, reduced.outputs) == reduced
    assert_implements(reduced, branch_maps(pattern, 1)[0])
    assert size(reduced) <= size(pattern)
