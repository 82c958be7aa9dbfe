"""Whole runs of the command on problems that release 0.1 cannot read.

Usage: further_runs.py [PART OF A ROW'S NAME ...]
"""

import sys

from command_runs import cells_of, over_seeds, picked, words_of

ROWS = (
    "optimize circulator-mismatch",
    "optimize isolator-band",
    "optimize josephson",
    "optimize antenna-buildable",
    "synthesize circulator-buildable-synthesis",
    "analyze circulator-varactor",
    "analyze n-path",
    "analyze antenna-multiport",
    "analyze traveling-wave-amplifier",
    "analyze josephson-chain",
)

if __name__ == "__main__":
    print("\n| Run | Result | Time | Memory |\n|---|---|---|---|")
    for row in picked(ROWS, sys.argv[1:]):
        (one,) = over_seeds(["loopsynth"], words_of(row))
        print(f"| {row} | {cells_of(one)} |", flush=True)
