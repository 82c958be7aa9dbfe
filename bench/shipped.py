"""What the benchmarks share: the shipped problems, and the form of their figures."""

import time
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import loopsynth

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"
SEEDS = (1, 2, 3)


def with_most_parts(name: str, parts: int) -> dict[str, Any]:
    """The tables of a shipped synthesis."""
    tables = tomllib.loads(loopsynth.load(PROBLEMS / f"{name}-synthesis.toml").to_toml())
    next(iter(tables["networks"].values()))["max_elements"] = parts
    return tables


def timed_synthesis(tables: dict[str, Any], **options: Any) -> tuple[list[float], float]:
    """The band in MHz for each number of parts, and the seconds that it took."""
    began = time.perf_counter()
    front = loopsynth.load(tables).synthesize(**options).front
    return [megahertz(design) for design in front], time.perf_counter() - began


def megahertz(design: loopsynth.Design) -> float:
    return float(design.goals["width"]["value"]) / 1e6 if design.status == "met" else 0


def span(values: Sequence[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"
