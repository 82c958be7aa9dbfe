"""Whole runs of the command, against those of an earlier build on the same files.

Usage: against_release.py EARLIER_COMMAND [PART OF A ROW'S NAME ...]
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SEEDS = (1, 2, 3)
# A run is repeated within these seconds, and at most so often. The least time counts, since a
# shared machine only ever adds to it.
REPEAT_WITHIN = 30
MOST_REPEATS = 3

# Each is a command, a problem and its options.
ROWS = (
    "optimize circulator-target",
    "optimize circulator-match-band",
    "optimize circulator-usable-band",
    "optimize circulator-matched",
    "optimize circulator-hardware",
    "optimize tank-amplifier-band",
    "optimize tank-amplifier-least-pump",
    "optimize tank-amplifier-mask",
    "optimize converter-band",
    "optimize antenna-front --set=floor=-1.5",
    "optimize ladder",
    "pareto circulator-front",
    "pareto tank-amplifier-front",
    "pareto antenna-front",
    "retune circulator-target",
    "yield circulator-hardware",
    "analyze antenna",
    "analyze converter",
)
TWO_TONES = "optimize converter-band"
THREE_TONES = ROOT / "bench" / "converter-three-tones.toml"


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


def run(command: str, words: list[str], seed: int) -> Run:
    seeding = [] if words[0] == "analyze" else [f"--seed={seed}"]
    with tempfile.TemporaryDirectory() as folder:
        line = ["time", "-f", "%M", command, *words, *seeding, "--json", "-o", folder]
        start = time.perf_counter()
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
    if not done.stdout:
        raise RuntimeError(done.stderr)
    kilobytes = int(done.stderr.splitlines()[-1])
    return Run(seconds, kilobytes / 1024, figure_of(json.loads(done.stdout)))


def in_turns(commands: list[str], words: list[str], seed: int) -> list[Run]:
    """The fastest run of each command."""
    start = time.perf_counter()
    turns: list[list[Run]] = []
    while len(turns) < MOST_REPEATS and time.perf_counter() - start < REPEAT_WITHIN:
        turns.append([run(command, words, seed) for command in commands])
    return [min(runs) for runs in zip(*turns, strict=True)]


def over_seeds(commands: list[str], words: list[str]) -> list[Run]:
    """For each command the mean time, the most memory, and each figure that a seed gave."""
    by_seed = [in_turns(commands, words, seed) for seed in SEEDS]
    return [
        Run(
            statistics.mean(one.seconds for one in runs),
            max(one.megabytes for one in runs),
            "; ".join(dict.fromkeys(one.figure for one in runs)),
        )
        for runs in zip(*by_seed, strict=True)
    ]


def print_row(name: str, ours: Run, theirs: Run) -> None:
    print(
        f"| {name} | {ours.figure} | {ours.seconds:.3g} s | {ours.megabytes:.0f} MB "
        f"| {theirs.figure} | {theirs.seconds:.3g} s | {theirs.seconds / ours.seconds:.2f}× |",
        flush=True,
    )


def main() -> None:
    earlier, *wanted = sys.argv[1:]
    print("\n| Run | Result | Time | Memory | Earlier result | Earlier time | Speed-up |")
    print("|---|---|---|---|---|---|---|")
    for row in ROWS:
        if wanted and not any(part in row for part in wanted):
            continue
        command, problem, *options = row.split()
        words = [command, str(ROOT / "problems" / f"{problem}.toml"), *options]
        ours, theirs = over_seeds(["loopsynth", earlier], words)
        print_row(row, ours, theirs)
        if row == TWO_TONES:
            (three,) = over_seeds(["loopsynth"], [command, str(THREE_TONES)])
            print_row("the same with a third tone, against two", three, theirs)


if __name__ == "__main__":
    main()
