"""What the benchmarks share: the shipped problems, and the form of their figures."""

import tomllib
from pathlib import Path
from typing import Any

import loopsynth

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"


def with_most_parts(name: str, parts: int) -> dict[str, Any]:
    """The tables of a shipped synthesis."""
    tables = tomllib.loads(loopsynth.load(PROBLEMS / f"{name}-synthesis.toml").to_toml())
    next(iter(tables["networks"].values()))["max_elements"] = parts
    return tables


def megahertz(design: loopsynth.Design) -> float:
    return float(design.goals["width"]["value"]) / 1e6 if design.status == "met" else 0


def span(values: list[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"
