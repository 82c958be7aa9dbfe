"""The band that `synthesize` finds for each number of parts.

Usage: synthesis_sizes.py [PROBLEM ...]
"""

import sys

from shipped import SEEDS, span, timed_synthesis, with_most_parts

MOST_PARTS = {"circulator": 6, "tank-amplifier": 6, "antenna": 6, "josephson": 3}


def row(name: str) -> str:
    problem = with_most_parts(name, MOST_PARTS[name])
    widths, seconds = zip(*(timed_synthesis(problem, seed=seed) for seed in SEEDS), strict=True)
    sizes = " | ".join(span(size, ".4g") for size in zip(*widths, strict=True))
    return f"| {name}-synthesis | {span(seconds, '.0f')} s | {sizes} |"


if __name__ == "__main__":
    print("\nThe time, and the band in MHz from no parts up")
    for problem_name in sys.argv[1:] or MOST_PARTS:
        print(row(problem_name), flush=True)
