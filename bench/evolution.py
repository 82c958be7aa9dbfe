"""The search benchmark's baseline: SciPy's differential evolution on the NumPy model."""

import time
import tomllib
from typing import Any, NamedTuple

import numpy as np
from numpy_cell import Array, Cell, number
from scipy.optimize import differential_evolution

import loopsynth


class Case(NamedTuple):
    figure: float
    """To be reached: a cost, or minus a bandwidth."""
    order: int
    span: float
    """How far a band is scanned on each side of its centre."""
    watchful: bool = False
    """Check the stability of each new best design, not only of one that reaches the figure."""


class Outcome(NamedTuple):
    seconds: float
    """Infinite if the figure was not reached."""
    design: dict[str, float]


def margin(cell: Cell, limits: list[dict[str, Any]], frequency: Array, order: int) -> Array:
    """The least margin in dB: [design, frequency]."""
    probes = cell.probes([limit["probe"] for limit in limits], frequency, order)
    least = np.full(frequency.shape, np.inf)
    for limit in limits:
        level = 20 * np.log10(np.abs(probes[limit["probe"]]) + 1e-20)
        if vswr := limit.get("max_vswr"):
            least = np.minimum(least, 20 * np.log10((vswr - 1) / (vswr + 1)) - level)
        for key, sign in (("min", 1), ("max", -1)):
            if key in limit:
                least = np.minimum(least, sign * (level - cell.get(limit[key])[:, None]))
    return least


def reach(margins: Array, step: float) -> Array:
    """How far from its first point each row stays above zero, by linear interpolation."""
    first = np.argmax(np.pad(margins, ((0, 0), (0, 1)), constant_values=-1) < 0, axis=1)
    first = np.clip(first, 1, margins.shape[1] - 1)
    inside, outside = (margins[np.arange(len(first)), first - i] for i in (1, 0))
    return np.array(step * (first - 1 + np.clip(inside / (inside - outside + 1e-30), 0, 1)))


def score(cell: Cell, order: int, span: float) -> Array:
    """The objective, or a positive miss. Bands are scanned only where the centre holds."""
    goals = [goal for goal in cell.file["goals"].values() if goal["type"] != "parameter"]
    centre = cell.get(goals[0].get("at", goals[0].get("around")))[:, None]
    if goals[0]["type"] == "target":
        probes = cell.probes([goal["probe"] for goal in goals], centre, order)
        return np.array(sum(np.abs(probes[g["probe"]][:, 0] - g["value"]) ** 2 for g in goals))
    limits = goals[-1]["where"]
    result = -margin(cell, goals[:-1] + limits, centre, order)[:, 0]
    result = np.where(cell.depth.sum(1) < 0.495, result, 100)
    if (good := result <= 0).any():
        cell = Cell(cell.file, {name: v[good] for name, v in cell.values.items()})
        scan = margin(cell, limits, centre[good] + np.linspace(-span, span, 41), order)
        result[good] = -reach(scan[:, 20:], span / 20) - reach(scan[:, 20::-1], span / 20)
    return np.array(result)


def evolve(problem: loopsynth.Problem, case: Case, seed: int, limit: float) -> Outcome:
    """Runs until the figure is reached, or for `limit` seconds."""
    figure, order, span, watchful = case
    file = tomllib.loads(problem.to_toml())
    searched = {k: p for k, p in problem.parameters.items() if p.choices or p.min is not None}
    omega = 2 * np.pi * number(file["sweep"]["start"], {})
    best = np.inf
    design: dict[str, float] = {}

    def objective(x: Array) -> Array:
        nonlocal best
        values = {
            name: np.array(p.choices)[row.astype(int)] if p.choices else row
            for (name, p), row in zip(searched.items(), x, strict=True)
        }
        result = score(Cell(file, values), order, span)
        # Only a design that would be the best so far pays for a stability check.
        for i in np.argsort(result):
            if result[i] >= best or result[i] > (0 if watchful else figure):
                break
            single = Cell(file, {name: v[i : i + 1] for name, v in values.items()})
            growth = single.growth(min(order, 3), 1.01, omega)
            if growth < 0:
                best = result[i]
                design.update({name: float(v[i]) for name, v in values.items()})
            else:
                result[i] = 1 + growth / omega
        return result

    start = time.process_time()
    differential_evolution(
        objective,
        [(0, len(p.choices) - 1) if p.choices else (p.min, p.max) for p in searched.values()],
        x0=[
            np.argmin(np.abs(np.subtract(p.choices, p.value))) if p.choices else p.value
            for p in searched.values()
        ],
        integrality=[bool(p.choices) for p in searched.values()],
        callback=lambda *_, **__: best <= figure or time.process_time() - start > limit,
        vectorized=True,
        updating="deferred",
        polish=False,
        maxiter=100_000,
        tol=0,
        seed=seed,
    )
    return Outcome(time.process_time() - start if best <= figure else np.inf, design)
