"""Files past a limit, each opened in a child process that cannot take much memory or time."""

import gzip
import io
import json
import os
import re
import subprocess
import sys

import pytest
from numpy.lib import format as npy
from qiskit.circuit.library import TGate

import qiskit_mbqc as mbqc
from qiskit_mbqc.files import streams
from qiskit_mbqc.files.qasm.reading import read_qasm
from tests.oracles import assert_implements

pytest.importorskip("resource")

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = "OPENQASM 3.0;\nqubit[2] q; bit[2] c; input float p;\n"

# The child loads each file in a fork of its own, which saves importing Qiskit for every one.
CHILD = """
import os, resource, sys
from qiskit_mbqc import LimitError, load

for path in sys.argv[1:]:
    if not os.fork():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
        if os.path.exists("/proc/self/statm"):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, used + 2**28))
        try:
            load(path)
        except LimitError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()
"""


def nested(step, levels=60):
    return "".join(step.replace("NEW", f"g{k + 1}").replace("OLD", f"g{k}") for k in range(levels))


def npy_header(shape):
    stream = io.BytesIO()
    npy.write_array_header_1_0(stream, {"descr": "<c16", "fortran_order": False, "shape": shape})
    return stream.getvalue()


def pattern_file(**fields):
    empty = dict.fromkeys(["inputs", "outputs", "parameters", "commands"], ())
    return json.dumps({"format": "qiskit-mbqc-pattern", "version": 1} | empty | fields)


DOUBLING = "gate g0 a { t a; }" + nested("gate NEW a { OLD a; OLD a; }")
CASES = {
    "register": (TWO + "qreg q[1000000000];", "qubits is 1,000,000,000, over .* 100,000"),
    "registers": (TWO + nested("qreg NEW[90000];"), "qubits is 180,000"),
    "physical": ("OPENQASM 3; h $1000000000;", "number of qubits"),
    "controls": (THREE + "ctrl(10 ** 9) @ x q;", "number of qubits"),
    "clbits": (TWO + "creg c[1000000000];", "classical bits .* 5,000,000"),
    "doubling": (TWO + DOUBLING + "qreg q[1]; g60 q;", "gate count .* 20,000,000"),
    "branch": (THREE + DOUBLING + "if (c[0]) g60 q[0];", "expanded gate count"),
    "broadcast": (TWO + "qreg q[50000];" + "h q;" * 1000, "expanded gate count"),
    "loop": (THREE + "for int i in [0:10 ** 12] h q[0];", "expanded gate count"),
    "loops": (THREE + "for i in [0:99999] for j in [0:99999] rx(i * j) q;", "expanded gate count"),
    "power": (THREE + "gate g a { h a; t a; } pow(10 ** 15) @ g q[0];", "expanded gate count"),
    "calls": (
        THREE + "def g0() { }" + nested("def NEW() { OLD(); OLD(); }") + "g60();",
        "expanded gate count",
    ),
    "callers": (
        THREE + "def g0() { }" + nested("def NEW() { OLD(); }", 999) + "g999();",
        "nesting of blocks",
    ),
    "chain": (TWO + "gate g0 a { }" + nested("gate NEW a { OLD a; }", 999), "gates is 101, .* 100"),
    "brackets": (THREE + "rz(" + "(" * 10**5, "nesting of an expression"),
    "comparisons": (THREE + "if (" + "c[0] == " * 999 + "c[1]) x q;", "nesting of an expression"),
    "blocks": (THREE + "if (c[0]) " * 10**4 + "x q;", "nesting of blocks"),
    "sum": (THREE + "rz(" + "1 + " * 10**5 + "1) q;", "operations in an expression .* 5,000"),
    "constants": (
        THREE + "const float g0 = p;" + nested("const float NEW = sin(OLD) * cos(OLD);"),
        "operations in an expression",
    ),
    "terabytes": (npy_header((2**20, 2**20)), "dense matrix is 20, over the limit of 12"),
    "lists": ("[" * 10**6, "nesting of the JSON is 1,000,000, over the limit of 100"),
    "objects": ('{"a":' * 10**5, "nesting of the JSON"),
    "vector": (
        pattern_file(parameters=[{"vector": "v", "length": 10**12, "index": 0}]),
        "parameters .* 2,000,000",
    ),
    "inputs": (pattern_file(inputs=list(range(100_001))), "number of qubits"),
    "qpy": (b"QISKIT\x0d\2\0\0" + (1).to_bytes(8) + b"qp" + b"\xff" * 64, "number of qubits"),
    "size": (2**31, "file size in bytes is 2,147,483,648, over the limit of 1,073,741,824"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        with open(folder / name, "wb") as file:
            if isinstance(content, int):
                file.truncate(content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
    paths = [str(folder / name) for name in CASES]
    child = subprocess.run([sys.executable, "-c", CHILD, *paths], capture_output=True, text=True)
    (folder / "size").unlink()
    lines = [line.removeprefix(f"{folder}{os.sep}") for line in child.stdout.splitlines()]
    return {line.partition(":")[0]: line for line in lines}, child.stderr


@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit_is_refused_by_name(refusals, name):
    messages, errors = refusals
    assert re.search(CASES[name][1], messages.get(name, "")), errors


def test_the_size_limit_holds_for_what_has_no_size_beforehand(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MAX_FILE_BYTES", 1000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b" " * 1001)))
    (tmp_path / "packed").write_bytes(gzip.compress(b" " * 1001))
    for path in ("-", tmp_path / "packed"):
        with pytest.raises(mbqc.LimitError, match=r"file size .* limit of 1,000"):
            mbqc.load(path)


def test_an_angle_that_doubles_in_each_definition_is_refused():
    text = "gate g0(t) a { rz(t) a; }" + nested("gate NEW(t) a { OLD(sin(t) * cos(t)) a; }", 13)
    with pytest.raises(mbqc.LimitError, match="operations in an expression"):
        mbqc.to_pattern(read_qasm(f"{THREE}{text} g13(p) q[0];", "f"))


def test_what_is_within_the_limits_loads():
    assert len(read_qasm(TWO + "qreg q[10000];" + "h q;" * 3, "f").data) == 30_000
    assert len(read_qasm(TWO + DOUBLING + "qreg q[1]; g20 q;", "f").data) == 1
    unused = "".join(f"input float p{k};" for k in range(6000))
    assert read_qasm(THREE + unused, "f").num_parameters == 6001
    deep = "gate g0 a { t a; }" + nested("gate NEW a { OLD a; }", 99)
    assert_implements(mbqc.to_pattern(read_qasm(f"{TWO}{deep} qreg q[1]; g99 q;", "f")), TGate())
    parity = read_qasm(f"{THREE} x q[0]; c = measure q; if ({'c[0] ^ ' * 1001}c[1]) x q[1];", "f")
    parity.measure(1, 1)
    assert mbqc.run(parity.assign_parameters([0]), shots=1) == {"11": 1}
