import numpy as np
import pytest
from qiskit.circuit import Parameter

import qiskit_mbqc as mbqc
from qiskit_mbqc import CorrectX, Measure, OpenGraph, OutputClifford, Pattern

THETA = Parameter("θ")
SYMBOLIC = Pattern([Measure(0, "XY", THETA)], [0], [])
LINE = OpenGraph([(0, 1)], [0], [1]).to_rustworkx()
CALLS = {
    "commands": lambda value: Pattern(value, [0], [0]),
    "inputs": lambda value: OpenGraph([], value, []),
    "parameters": lambda value: Pattern([], [], [], parameters=value),
    "edges": lambda value: OpenGraph(value, [0], [0]),
    "measurements": lambda value: OpenGraph.from_rustworkx(LINE, measurements=value),
    "domain": lambda value: CorrectX(0, value),
    "Clifford": lambda value: OutputClifford(0, value),
    "plane": lambda value: Measure(0, value),
    "values": SYMBOLIC.assign_parameters,
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("value", [3, b"\1", np.array(1), THETA], ids=repr)
def test_what_lists_nothing_is_refused_by_name(name, value):
    with pytest.raises(mbqc.MBQCError, match=name):
        CALLS[name](value)


def test_an_array_is_no_plane_and_a_set_has_no_order():
    with pytest.raises(mbqc.MBQCError, match="plane"):
        mbqc.Measurement(np.zeros(2), 0)
    with pytest.raises(mbqc.MBQCError, match="sequence of 1 parameter values"):
        SYMBOLIC.assign_parameters({0.3})


def test_an_array_of_one_number_is_an_angle():
    assert SYMBOLIC.assign_parameters({THETA: np.array(0.3)}) == SYMBOLIC.assign_parameters([0.3])
