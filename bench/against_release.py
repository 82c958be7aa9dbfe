"""Whole runs of the command, against those of an earlier build on the same files.

Usage: against_release.py EARLIER_COMMAND [PART OF A ROW'S NAME ...]
"""

import sys
from pathlib import Path

from command_runs import Run, cells_of, over_seeds, picked, words_of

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
THREE_TONES = Path(__file__).resolve().parent / "converter-three-tones.toml"


def print_row(name: str, ours: Run, theirs: Run) -> None:
    print(
        f"| {name} | {cells_of(ours)} "
        f"| {theirs.figure} | {theirs.seconds:.3g} s | {theirs.seconds / ours.seconds:.2f}× |",
        flush=True,
    )


def main() -> None:
    earlier, *wanted = sys.argv[1:]
    print("\n| Run | Result | Time | Memory | Earlier result | Earlier time | Speed-up |")
    print("|---|---|---|---|---|---|---|")
    for row in picked(ROWS, wanted):
        ours, theirs = over_seeds(["loopsynth", earlier], words_of(row))
        print_row(row, ours, theirs)
        if row == TWO_TONES:
            (three,) = over_seeds(["loopsynth"], ["optimize", str(THREE_TONES)])
            print_row("the same with a third tone, against two", three, theirs)


if __name__ == "__main__":
    main()
