"""`synthesize` against `optimize` on every ladder of up to three parts, on one thread.

The ladders are enumerated and wired here, so the comparison owes nothing to the synthesis.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from typing import Any

from shipped import SEEDS, megahertz, timed_synthesis, with_most_parts

import loopsynth

NAMES = ["circulator", "tank-amplifier", "antenna"]
MOST_PARTS = 3
# Foster's forms of a branch, by its parts. "R" is a resonator that blocks its frequency.
BRANCHES = {1: ["L", "C"], 2: ["LC", "R"], 3: ["LR", "CR"]}
PREFIXES = {"p": 1e-12, "n": 1e-9}

Ladder = list[tuple[bool, str]]
Tables = dict[str, Any]


def ladders(parts: int, shunt: bool) -> Iterator[Ladder]:
    """Each arm is whether it is in shunt, and its kind."""
    if parts == 0:
        yield []
    for size in range(1, parts + 1):
        for branch in BRANCHES[size]:
            for rest in ladders(parts - size, not shunt):
                yield [(shunt, kind) for kind in branch] + rest


def wired(tables: Tables, ladder: Ladder) -> loopsynth.Problem:
    network = next(iter(tables["networks"].values()))
    place = "cell" if network["port"] in tables["cell"] else "hub"
    parameters, elements = dict(tables["parameters"]), dict(tables[place])
    port = elements[network["port"]]

    def add(kind: str, start: str, end: str) -> None:
        name = f"added{len(elements)}"
        keys = dict(network[kind])
        bounds = {key: keys.pop(key) for key in ["min", "max"]}
        sizes = [float(text.split()[0]) * PREFIXES[text[-2]] for text in bounds.values()]
        parameters[name] = {"value": math.sqrt(math.prod(sizes)), **bounds}
        elements[name] = {"type": kind, "nodes": [start, end], "value": name, **keys}

    here = port["nodes"][0]
    for index, (shunt, kind) in enumerate(ladder):
        other = "0" if shunt else f"next{index}"
        inner = f"inner{index}" if shunt and kind == "R" else None
        if kind != "C":
            add("inductor", here, inner or other)
        if kind != "L":
            add("capacitor", inner or here, other)
        here = here if shunt else other
    elements[network["port"]] = {**port, "nodes": [here, "0"]}
    plain = {key: table for key, table in tables.items() if key != "networks"}
    return loopsynth.load({**plain, "parameters": parameters, place: elements})


def compare(name: str, seed: int) -> None:
    tables = with_most_parts(name, MOST_PARTS)
    # A machine's speed drifts, so the short job is timed on both sides of the long one.
    widths, before = timed_synthesis(tables, seed=seed, threads=1)
    began = time.perf_counter()
    best = []
    for parts in range(MOST_PARTS + 1):
        every = [*ladders(parts, False), *ladders(parts, True)] if parts else [[]]
        best.append(
            max(megahertz(wired(tables, one).optimize(seed=seed, threads=1)) for one in every)
        )
    seconds = time.perf_counter() - began
    _, after = timed_synthesis(tables, seed=seed, threads=1)
    share = (before + after) / 2 / seconds
    pairs = ", ".join(f"{own:.4g} / {all_:.4g}" for own, all_ in zip(widths, best, strict=True))
    print(f"{name}, seed {seed}: {pairs} MHz, in {share:.3f} of {seconds:.0f} s")


if __name__ == "__main__":
    print("The band for 0 to 3 parts, by synthesize / by optimize on every ladder")
    for problem in sys.argv[1:] or NAMES:
        for each in SEEDS:
            compare(problem, each)
