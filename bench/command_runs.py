"""Timing whole runs of a command, outputs included."""

import json
import statistics
import subprocess
import tempfile
import time
from typing import Any, NamedTuple

from shipped import PROBLEMS, SEEDS

STARTERS = PROBLEMS.parent / "src" / "cli" / "starters"
# A run is repeated within these seconds, and at most so often. The least time counts, since a
# shared machine only ever adds to it.
REPEAT_WITHIN = 30
MOST_REPEATS = 3


class Run(NamedTuple):
    seconds: float
    megabytes: float
    figure: str


def figure_of(result: dict[str, Any]) -> str:
    """What the run is judged by, and its status if that is not `met`."""
    goals = result["goals"]
    # A depth that is minimised comes before the band that must hold.
    scored = [goals[name] for name in ("pump", "width", "quiet", "passed") if name in goals]
    if "front" in result:
        widest = max(point["goals"]["width"]["value"] for point in result["front"])
        text = f"{len(result['front'])} points to {widest / 1e6:.4g} MHz"
    elif "table" in result:
        text = f"mean cost {statistics.mean(row['cost'] for row in result['table']):.4g}"
    elif "yield" in result:
        text = f"{100 * result['yield']['yield']:.1f} %"
    elif result.get("cost") is not None:
        text = f"cost {result['cost']:.4g}"
    elif not scored:
        return str(result["stability"]["verdict"])
    elif scored[0]["unit"] == "Hz":
        text = f"{scored[0]['value'] / 1e6:.5g} MHz"
    else:
        text = f"{scored[0]['value']:.5g} {scored[0]['unit']}".strip()
    return text if result["status"] == "met" else f"{text}, {result['status']}"


def run(command: str, words: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        line = ["time", "-f", "%M", command, *words, "--json", "-o", folder]
        start = time.perf_counter()
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
    if not done.stdout:
        raise RuntimeError(done.stderr)
    kilobytes = int(done.stderr.splitlines()[-1])
    return Run(seconds, kilobytes / 1024, figure_of(json.loads(done.stdout)))


def in_turns(commands: list[str], words: list[str]) -> list[Run]:
    """The fastest run of each command."""
    start = time.perf_counter()
    turns: list[list[Run]] = []
    while len(turns) < MOST_REPEATS and time.perf_counter() - start < REPEAT_WITHIN:
        turns.append([run(command, words) for command in commands])
    return [min(runs) for runs in zip(*turns, strict=True)]


def over_seeds(commands: list[str], words: list[str]) -> list[Run]:
    """For each command the mean time, the most memory, and each figure that a seed gave."""
    if words[0] == "analyze":
        return in_turns(commands, words)
    by_seed = [in_turns(commands, [*words, f"--seed={seed}"]) for seed in SEEDS]
    return [
        Run(
            statistics.mean(one.seconds for one in runs),
            max(one.megabytes for one in runs),
            "; ".join(dict.fromkeys(one.figure for one in runs)),
        )
        for runs in zip(*by_seed, strict=True)
    ]


def words_of(row: str) -> list[str]:
    """A row is a command, a shipped problem or else a starter of `new`, and its options."""
    command, problem, *options = row.split()
    file = PROBLEMS / f"{problem}.toml"
    return [command, str(file if file.exists() else STARTERS / file.name), *options]


def picked(rows: tuple[str, ...], wanted: list[str]) -> list[str]:
    return [row for row in rows if not wanted or any(part in row for part in wanted)]


def cells_of(one: Run) -> str:
    return f"{one.figure} | {one.seconds:.3g} s | {one.megabytes:.0f} MB"
