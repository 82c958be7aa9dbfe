"""What designing for yield costs, and whether fresh builds hold what it claims.

Usage: yield_cost.py [PROBLEM ...]
"""

import sys
import time

from shipped import PROBLEMS, span

import loopsynth

SEEDS = range(1, 6)
FRESH_BUILDS = 2000


def timed(problem: loopsynth.Problem, seed: int) -> tuple[loopsynth.Result, float]:
    began = time.perf_counter()
    result = problem.optimize(seed=seed)
    return result, time.perf_counter() - began


def row(name: str) -> str:
    file = PROBLEMS / f"{name}.toml"
    on_paper = loopsynth.load({"extends": file, "search": {"yield": 0}})
    widths, held, seconds, ratios = [], [], [], []
    for seed in SEEDS:
        plain_seconds = timed(on_paper, seed)[1]
        result, own_seconds = timed(loopsynth.load(file), seed)
        fresh = result.problem.yield_(FRESH_BUILDS, seed=100 + seed).yield_
        assert fresh is not None
        widths.append(result.goals["width"]["value"] / 1e6)
        held.append(100 * fresh["yield"])
        seconds.append(own_seconds)
        ratios.append(own_seconds / plain_seconds)
    return (
        f"| {name} | {span(widths, '.1f')} MHz | {span(held, '.1f')} % "
        f"| {span(seconds, '.1f')} s | {span(ratios, '.0f')}× |"
    )


if __name__ == "__main__":
    for problem_name in sys.argv[1:] or ("circulator-buildable", "tank-amplifier-buildable"):
        print(row(problem_name), flush=True)
