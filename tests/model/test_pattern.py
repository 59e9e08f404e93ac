import itertools
import pickle

import numpy as np
import pytest
from qiskit.circuit import Parameter, ParameterVector

import qiskit_mbqc as mbqc
from qiskit_mbqc import CorrectX, CorrectZ, Entangle, Measure, OutputClifford, Pattern, Prepare
from tests.oracles import GATES, assert_implements, branch_maps, distance_up_to_phase

CLIFFORDS = ["h", "s", "sdg", "sx", "x", "y", "z"]


def j_step(angle, *more):
    commands = [Prepare(1), Entangle(0, 1), Measure(0, "XY", angle), CorrectX(1, {0}), *more]
    return Pattern(commands, [0], [1])


def any_pattern(seed, steps=4):
    """A valid two-qubit pattern in all planes, with no care for determinism."""
    rng = np.random.default_rng(seed)
    live, measured, commands = [0, 1], [], []

    def domain():
        return [node for node in measured if rng.random() < 0.5]

    for node in range(2, 2 + steps):
        commands += [Prepare(node), *(Entangle(node, other) for other in live)]
        live.append(node)
        commands.append(Entangle(*rng.permutation(live)[:2]))
        commands += [CorrectX(rng.choice(live), domain()), CorrectZ(rng.choice(live), domain())]
        gone = live.pop(rng.integers(3))
        angle = rng.integers(4) * np.pi / 2 if rng.random() < 0.3 else rng.uniform(-3, 3)
        commands.append(
            Measure(gone, ["XY", "XZ", "YZ"][rng.integers(3)], angle, domain(), domain())
        )
        measured.append(gone)
    commands += [CorrectX(live[0], domain()), CorrectZ(live[1], domain())]
    commands += [OutputClifford(node, rng.choice(CLIFFORDS, 3).tolist()) for node in live]
    return Pattern(commands, [1, 0], rng.permutation(live))


def same_branches(first, second):
    """Whether two lists hold the same maps, up to phase and order."""
    left = list(second)
    for branch in first:
        found = [k for k, other in enumerate(left) if distance_up_to_phase(branch, other) < 1e-9]
        if not found:
            return False
        del left[found[0]]
    return not left


@pytest.mark.parametrize("seed", range(40))
def test_to_operator_is_the_zero_branch(seed):
    pattern = any_pattern(seed)
    expected = branch_maps(pattern)[0]
    if np.linalg.norm(expected) < 1e-9:
        with pytest.raises(mbqc.MBQCError, match="never gives outcome 0"):
            pattern.to_operator()
    else:
        expected *= 2 / np.linalg.norm(expected)
        assert distance_up_to_phase(pattern.to_operator().data, expected) < 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_rewrites_keep_every_branch_in_any_order(seed):
    pattern = any_pattern(seed)
    for first, second in itertools.product([Pattern.standardize, Pattern.shift_signals], repeat=2):
        rewritten = second(first(pattern))
        assert Pattern(rewritten, rewritten.inputs, rewritten.outputs) == rewritten
        assert same_branches(branch_maps(pattern), branch_maps(rewritten))


@pytest.mark.parametrize("seed", range(25))
def test_compose_multiplies_every_branch(seed):
    first, second = any_pattern(seed, 1), any_pattern(seed + 100, 2)
    products = [b @ a for a in branch_maps(first) for b in branch_maps(second)]
    composed = branch_maps(first.compose(second))
    assert same_branches(products * (len(composed) // len(products)), composed)


def test_compose_on_chosen_qubits_and_tensor_follow_qiskit():
    low, high, late = j_step(0.3, OutputClifford(1, "s h")), j_step(1.1), j_step(-0.7)
    a, b, c = (branch_maps(pattern)[0] for pattern in (low, high, late))
    assert_implements(high.tensor(low), np.kron(b, a))
    assert_implements(high.tensor(low).compose(late, qubits=[0]), np.kron(b, c @ a))
    with pytest.raises(mbqc.MBQCError, match="2 outputs and the second 1 inputs"):
        high.tensor(low).compose(late)


def test_a_dependent_x_passes_an_s():
    pattern = j_step(0.4, OutputClifford(1, "s"))
    expected = GATES["s"].to_matrix() @ GATES["h"].to_matrix() @ np.diag([1, np.exp(-0.4j)])
    assert_implements(pattern.standardize(), expected)
    assert_implements(pattern.compose(pattern).standardize(), expected @ expected)


def test_a_standard_form_too_wide_to_simulate_still_has_a_matrix():
    step = pattern = j_step(0.3)
    for _ in range(59):
        pattern = pattern.compose(step)
    standard = pattern.standardize()
    assert (pattern.width, standard.width, standard.depth, standard.num_edges) == (2, 61, 60, 60)
    expected = np.linalg.matrix_power(branch_maps(step)[0], 60)
    assert distance_up_to_phase(standard.to_operator().data, expected) < 1e-9


def test_pauli_measurements_take_one_round():
    assert j_step(0.3).compose(j_step(np.pi / 2)).compose(j_step(0)).depth == 1
    assert j_step(0).compose(j_step(0)).compose(j_step(0)).compose(j_step(0.3)).depth == 2
    assert Pattern([], [0], [0]).depth == 0


@pytest.mark.parametrize(
    ("commands", "message"),
    [
        ([Entangle(0, 1)], "Command 0, E.0, 1.: node 1 is not an input"),
        ([Prepare(1), Measure(0), Entangle(0, 1)], "node 0 has already been measured"),
        ([Prepare(1), CorrectX(1, {0}), Measure(0)], "outcome of node 0 before"),
        ([Prepare(1), Measure(0, x_domain={0})], "outcome of node 0 before"),
        ([Prepare(0)], "is an input or was prepared"),
        ([Prepare(1), Entangle(1, 1)], "with itself"),
        ([Prepare(1), Measure(1)], "is an output"),
        ([Prepare(1), OutputClifford(0, "h")], "node 0 is not an output"),
        ([Prepare(1), OutputClifford(1, "h"), Entangle(0, 1)], "nothing may follow"),
        ([Prepare(1)], "never measured: 0"),
        ([Measure(0)], "never prepared: 1"),
        ([Prepare(1.5)], "non-negative integer"),
        (["N(1)"], "not a pattern command"),
    ],
)
def test_a_broken_rule_is_named(commands, message):
    with pytest.raises(mbqc.MBQCError, match=message):
        Pattern(commands, [0], [1])


@pytest.mark.parametrize("angle", [float("nan"), float("inf"), 1j, "pi", None, 10**400])
def test_an_angle_must_be_a_finite_real(angle):
    with pytest.raises(mbqc.MBQCError, match="finite real"):
        Measure(0, "XY", angle)


def test_parameters_bind_as_in_qiskit():
    vector, a, b = ParameterVector("v", 11), Parameter("a"), Parameter("b")
    pattern = Pattern(j_step(a - 2 * b + vector[10]), [0], [1], parameters=vector)
    assert pattern.parameters == (a, b, *vector)
    assert pattern.assign_parameters(range(13)) == j_step(10.0)
    assert pattern.assign_parameters({"a": 1, b: 2, vector: np.ones(11)}) == j_step(-2.0)
    traded = pattern.assign_parameters({a: b, b: a})
    assert traded.assign_parameters(range(13)) == j_step(13.0)
    with pytest.raises(mbqc.MBQCError, match="13 parameter values, but got 1"):
        pattern.assign_parameters([1])
    with pytest.raises(mbqc.MBQCError, match="no parameter"):
        pattern.assign_parameters({Parameter("a"): 1})
    with pytest.raises(mbqc.MBQCError, match="assign_parameters"):
        pattern.to_operator()


def test_a_pattern_is_an_immutable_picklable_value():
    pattern = j_step(Parameter("a"), OutputClifford(1, "h"))
    copy = pickle.loads(pickle.dumps(pattern))
    assert (copy, hash(copy), copy.parameters) == (pattern, hash(pattern), pattern.parameters)
    assert pickle.loads(pickle.dumps(pattern.graph)) == pattern.graph
    assert CorrectX(1, {0}) != CorrectZ(1, {0})
    with pytest.raises(AttributeError):
        pattern.inputs = (1,)


def test_the_notebook_summary_is_short_and_escaped():
    step = pattern = j_step(Parameter("<script>"))
    for _ in range(50):
        pattern = pattern.compose(step)
    html = pattern._repr_html_()
    assert "<td>52</td>" in html
    assert "<script>" not in html
    assert len(html) < 1500
