import pickle

import pytest
import rustworkx as rx

import qiskit_mbqc as mbqc


def test_any_argument_can_name_a_node():
    graph = mbqc.OpenGraph([(7, 3)], [9], [3, 1], measurements={4: 0.5, 5: None})
    assert graph.nodes == (1, 3, 4, 5, 7, 9)
    assert graph.measurements == {4: mbqc.Measurement("XY", 0.5)}
    assert mbqc.OpenGraph.from_rustworkx(graph.to_rustworkx()) == graph


def test_a_plain_rustworkx_graph_is_read_by_index():
    graph = mbqc.OpenGraph.from_rustworkx(rx.generators.path_graph(3), [0], [2])
    assert graph == mbqc.OpenGraph([(0, 1), (1, 2)], [0], [2])
    with pytest.raises(mbqc.MBQCError, match="Node 5 is not in the graph"):
        mbqc.OpenGraph.from_rustworkx(rx.generators.path_graph(3), [0], [5])


@pytest.mark.parametrize(
    ("edges", "inputs", "measurements", "message"),
    [
        ([(0, 0)], [0], {}, "self-loop"),
        ([(0, 1), (1, 0)], [0], {}, "repeated"),
        ([(0, 1)], [0, 0], {}, "Node 0 is repeated in the inputs"),
        ([(0, 1, 2)], [0], {}, "pair of nodes"),
        ([(0, "a")], [0], {}, "non-negative integer"),
        ([(0, 1)], [0], {1: 0.3}, "Node 1 is an output"),
        ([(0, 1)], [0], {0: float("nan")}, "Node 0: An angle"),
    ],
)
def test_bad_input_is_named(edges, inputs, measurements, message):
    with pytest.raises(mbqc.MBQCError, match=message):
        mbqc.OpenGraph(edges, inputs, [1], measurements=measurements)


def test_an_error_keeps_its_evidence_across_processes():
    error = pickle.loads(pickle.dumps(mbqc.NoFlowError('Try "this".', cycle=[1, 2])))
    assert (str(error), error.cycle) == ('Try "this".', (1, 2))
