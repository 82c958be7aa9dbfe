"""The search rows of scripts/bench: time to a known figure, against SciPy and against ngspice."""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from numpy_cell import Array, Cell, number
from scipy.optimize import differential_evolution

import loopsynth

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"
SEEDS = (1, 2, 3)
PATIENCE = 110  # The baseline is stopped after this many times loopsynth's time, or
LONGEST = 60.0  # after this many seconds, if that is less.

# The best figure known from differential evolution, as a cost or as minus a bandwidth; the
# harmonic order; and the span on each side of the centre that the baseline scans.
CASES = {
    "circulator-target": (1.62e-3, 2, 0.0),
    "circulator-match-band": (-353e6, 2, 300e6),
    "circulator-usable-band": (-101e6, 2, 100e6),
    "tank-amplifier-band": (-1060e6, 3, 1000e6),
    "converter-band": (-106e6, 4, 150e6),
    "antenna-front": (-4.64e6, 3, 5e6),
}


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


def evolve(problem: loopsynth.Problem, name: str, seed: int, limit: float) -> float:
    """Seconds for differential evolution to reach the figure; infinite if `limit` comes first."""
    figure, order, span = CASES[name]
    file = tomllib.loads(problem.to_toml())
    searched = {k: p for k, p in problem.parameters.items() if p.choices or p.min is not None}
    omega = 2 * np.pi * number(file["sweep"]["start"], {})
    best = np.inf

    def objective(x: Array) -> Array:
        nonlocal best
        values = {
            name: np.array(p.choices)[row.astype(int)] if p.choices else row
            for (name, p), row in zip(searched.items(), x, strict=True)
        }
        result = score(Cell(file, values), order, span)
        # Only a design that would be the best so far pays for a stability check.
        for i in np.argsort(result):
            if result[i] >= best or (span and result[i] > 0):
                break
            single = Cell(file, {name: v[i : i + 1] for name, v in values.items()})
            growth = single.growth(min(order, 3), 1.01, omega)
            best, result[i] = (result[i], result[i]) if growth < 0 else (best, 1 + growth / omega)
        return result

    start = time.process_time()
    differential_evolution(
        objective,
        [(0, len(p.choices) - 1) if p.choices else (p.min, p.max) for p in searched.values()],
        integrality=[bool(p.choices) for p in searched.values()],
        callback=lambda *_, **__: best <= figure or time.process_time() - start > limit,
        vectorized=True,
        updating="deferred",
        polish=False,
        maxiter=100_000,
        tol=0,
        seed=seed,
    )
    return time.process_time() - start if best <= figure else np.inf


def check_baseline(problem: loopsynth.Problem, order: int) -> None:
    """A baseline that computed another circuit would make the ratios meaningless."""
    ours = problem.analyze()
    cell = Cell(tomllib.loads(problem.to_toml()), {"": np.zeros(1)})
    for name, values in cell.probes(problem.probes, ours.frequency[None], order + 3).items():
        np.testing.assert_allclose(values[0], ours.probes[name], atol=0.01)
    growth = cell.growth(min(order, 3), 1, 2 * np.pi * ours.frequency[0])
    np.testing.assert_allclose(growth, ours.stability["growth_rate"], rtol=0.3)


def search(problem: loopsynth.Problem, figure: float, seed: int) -> float:
    """Seconds for the shortest run, under a time limit, that ends certified at the figure."""
    for limit in 5e-4 * 2.0 ** np.arange(18):
        hurried = loopsynth.Problem.from_toml(
            f"{problem.to_toml()}\n[search]\ntime_limit = {limit}"
        )
        start = time.process_time()
        found = hurried.optimize(seed=seed, threads=1)
        elapsed = time.process_time() - start
        if found.status == "met" and (found.cost or -found.goals["width"]["value"]) <= figure:
            return elapsed
    return np.inf


def whole_run(*words: str) -> tuple[str, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        command = ["time", "-f", "%e s, %M kB", "loopsynth", *words, "--json", "-o", folder]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stderr.splitlines()[-1], json.loads(done.stdout)


def against_ngspice() -> str:
    """The cheapest transient, in length and step, whose through voltage is within 0.01 dB."""
    problem = loopsynth.load(PROBLEMS / "circulator.toml")
    sweep = np.linspace(1.4e9, 1.9e9, 4096)
    start = time.perf_counter()
    problem.evaluate(sweep)
    ours = (time.perf_counter() - start) / len(sweep)
    exact = abs(problem.evaluate(1.66e9).values["v1"][0])
    best = np.inf
    for steps in (10, 14, 20, 28, 40, 56):
        for duration in (12e-9, 16e-9, 24e-9):
            with tempfile.TemporaryDirectory() as folder:
                netlist = problem.to_spice(frequency=1.66e9, duration=duration, steps=steps)
                Path(folder, "loop.cir").write_text(netlist)
                start = time.perf_counter()
                subprocess.run(["ngspice", "-b", "loop.cir"], cwd=folder, capture_output=True)
                elapsed = time.perf_counter() - start
                t, _, v, _ = np.loadtxt(Path(folder, "transient.txt"), skiprows=1).T
            window = np.sin(np.pi * np.clip(3 * t / duration - 2, 0, 1)) ** 4 * np.gradient(t)
            level = abs(2 * np.sum(window * v * np.exp(-2j * np.pi * 1.66e9 * t)) / window.sum())
            best = min(best, elapsed) if abs(20 * np.log10(level / exact)) < 0.01 else best
    return f"{ours * 1e6:.1f} µs, ngspice {best * 1e3:.0f} ms: {best / ours:.0f}×"


def main() -> None:
    print(f"\nCirculator, one point in steady state with all its probes: {against_ngspice()}\n")
    print("| Problem | loopsynth | SciPy | Ratio | Whole run, 2 threads | Its figure |")
    print("|---|---|---|---|---|---|")
    for name in sys.argv[1:] or CASES:
        figure, order, _ = CASES[name]
        file = PROBLEMS / f"{name}.toml"
        fixed = {"floor": -1.5} if name == "antenna-front" else {}
        problem = loopsynth.load(file).set(**fixed)
        check_baseline(problem, order)
        ours = float(np.median([search(problem, figure, seed) for seed in SEEDS]))
        limit = min(PATIENCE * ours, LONGEST)
        theirs = float(np.median([evolve(problem, name, seed, limit) for seed in SEEDS]))
        over = "" if np.isfinite(theirs) else "> "
        theirs = min(theirs, limit)
        usage, found = whole_run(
            "optimize", str(file), *[f"--set={k}={v}" for k, v in fixed.items()]
        )
        value = (
            f"{found['cost']:.4g}" if figure > 0 else f"{found['goals']['width']['value']:.4g} Hz"
        )
        row = (
            f"{ours:.3g} s | {over}{theirs:.3g} s | {over}{theirs / ours:.0f}× | {usage} | {value}"
        )
        print(f"| {name} | {row} |", flush=True)
    print()
    for command, name in (
        ("pareto", "antenna-front"),
        ("analyze", "antenna"),
        ("analyze", "converter"),
    ):
        print(f"{command} {name}: {whole_run(command, str(PROBLEMS / f'{name}.toml'))[0]}")


if __name__ == "__main__":
    main()
