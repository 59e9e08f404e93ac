"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import re
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import qiskit_mbqc as mbqc

COMMAND = [sys.executable, "-m", "qiskit_mbqc"]
GHZ = Path(__file__).parents[2] / "docs" / "examples" / "ghz.qasm"

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.mark.parametrize(
    ("flag", "start"), [("--version", f"qiskit-mbqc {mbqc.__version__}\n"), ("--help", "usage:")]
)
def test_version_and_help_import_no_qiskit(flag, start):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], flag]
    child = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in child.stderr.splitlines()}
    assert child.stdout.startswith(start)
    assert "qiskit_mbqc.cli.main" in imported and not imported & {"qiskit", "numpy"}


def test_a_terminal_without_unicode():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    child = subprocess.run([*COMMAND, "run", GHZ], capture_output=True, env=environment)
    assert (child.returncode, child.stderr) == (0, b"") and b"#" * 40 in child.stdout


@posix
def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    child = subprocess.run([*COMMAND, "compile", GHZ], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (child.returncode, child.stderr) == (141, b"")


@posix
def test_long_work_shows_progress_on_a_terminal_and_ctrl_c_ends_it_cleanly(tmp_path):
    screen, terminal = os.openpty()
    command = [*COMMAND, "compile", "-", "-o", tmp_path / "out.json"]
    # The work is a wait for input that never comes. A test runner may have Ctrl-C ignored.
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(terminal)
        shown = b""
        while b" s" not in shown and select.select([screen], [], [], 120)[0]:
            shown += os.read(screen, 4096)
        child.send_signal(signal.SIGINT)
        assert child.wait() == -signal.SIGINT
    with suppress(OSError):
        shown += os.read(screen, 4096)
    os.close(screen)
    assert re.fullmatch(rb"(\rReading: \d+ s *\r)+", shown)
    assert not list(tmp_path.iterdir())
