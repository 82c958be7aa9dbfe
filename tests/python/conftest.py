import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROBLEMS = ROOT / "problems"
COMMAND = ROOT / "build" / "loopsynth"

# A job that a script starts in the background ignores Ctrl-C, and its tests would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


each_program = pytest.mark.parametrize(
    "program", [[COMMAND], [sys.executable, "-m", "loopsynth"]], ids=["native", "python"]
)


def handles_stop_signals(process):
    """Python catches SIGINT from its start, so SIGTERM shows when the command itself is ready."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"SigCgt:\s*(\w+)", status)[1], 16) >> (signal.SIGTERM - 1) & 1


def start_and_wait(words, folder, ready=lambda: True, program=(COMMAND,)):
    """Returns the running command once it handles signals, and ready() holds."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen([*program, *map(str, words)], cwd=folder, **pipes)
    while not (handles_stop_signals(process) and ready()):
        assert process.poll() is None
        time.sleep(0.005)
    return process


@pytest.fixture
def run(tmp_path):
    """Runs the command in a scratch folder, and checks its exit status."""

    def call(*words, status=0, **options):
        done = subprocess.run(
            [COMMAND, *map(str, words)], cwd=tmp_path, capture_output=True, text=True, **options
        )
        assert done.returncode == status, done.stderr
        return done

    return call


@pytest.fixture
def derive(tmp_path):
    """Writes a problem that extends a shipped one."""

    def write(name, tables, file="derived.toml"):
        base = json.dumps(str(PROBLEMS / f"{name}.toml"))
        (tmp_path / file).write_text(f"format = 1\nextends = {base}\n{tables}\n")
        return tmp_path / file

    return write
