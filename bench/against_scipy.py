"""The search rows of scripts/bench: time to a known figure, against SciPy and against ngspice."""

import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
from evolution import Case, evolve
from numpy_cell import Cell
from shipped import PROBLEMS, SEEDS

import loopsynth

PATIENCE = 110  # The baseline is stopped after this many times loopsynth's time.
TOLERANCE = 1e-3  # Of a probe, as in loopsynth's own test of convergence.

# The best figures known from differential evolution. The baseline's order rises from the one here.
CASES = {
    "circulator-target": Case(1.62e-3, 2, 0.0),
    "circulator-match-band": Case(-353e6, 2, 300e6),
    "circulator-usable-band": Case(-101e6, 2, 100e6),
    "tank-amplifier-band": Case(-1060e6, 3, 1000e6, watchful=True),
    "converter-band": Case(-106e6, 4, 150e6),
    "antenna-front": Case(-4.64e6, 3, 5e6, watchful=True),
}


def check_baseline(problem: loopsynth.Problem, order: int) -> None:
    """A baseline that computed another circuit would make the ratios meaningless."""
    ours = problem.analyze()
    cell = Cell(tomllib.loads(problem.to_toml()), {"": np.zeros(1)})
    for name, values in cell.probes(problem.probes, ours.frequency[None], order + 3).items():
        np.testing.assert_allclose(values[0], ours.probes[name], atol=0.01)
    growth = cell.growth(min(order, 3), 1, 2 * np.pi * ours.frequency[0])
    np.testing.assert_allclose(growth, ours.stability["growth_rate"], rtol=0.3)


def is_accurate(problem: loopsynth.Problem, order: int, design: dict[str, float]) -> bool:
    """Whether the baseline's order has converged for its design, on the probes of the goals."""
    converged = problem.set(**design).with_order("auto")
    file = tomllib.loads(converged.to_toml())
    goals = list(file["goals"].values())
    limits = goals + [limit for goal in goals for limit in goal.get("where", [])]
    names = [limit["probe"] for limit in limits if "probe" in limit]
    cell = Cell(file, {"": np.zeros(1)})
    centre = cell.get(goals[-1].get("at", goals[-1].get("around")))
    exact = converged.evaluate(centre).values
    return all(
        abs(values[0, 0] - exact[name][0]) <= TOLERANCE * max(1, abs(exact[name][0]))
        for name, values in cell.probes(names, centre[None], order).items()
    )


def baseline(problem: loopsynth.Problem, case: Case, limit: float) -> tuple[float, int]:
    """Median seconds, at the lowest order at which the first seed's design is accurate."""
    while True:
        first = evolve(problem, case, SEEDS[0], limit)
        if np.isinf(first.seconds) or is_accurate(problem, case.order, first.design):
            break
        case = case._replace(order=case.order + 1)
    times = [first.seconds]
    for seed in SEEDS[1:]:
        # Once most runs have timed out, so has the median.
        settled = 2 * times.count(np.inf) > len(SEEDS)
        times.append(np.inf if settled else evolve(problem, case, seed, limit).seconds)
    return float(np.median(times)), case.order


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
    print("| Problem | loopsynth | SciPy | Its order | Ratio |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or CASES:
        figure, order, *_ = CASES[name]
        file = PROBLEMS / f"{name}.toml"
        fixed = {"floor": -1.5} if name == "antenna-front" else {}
        problem = loopsynth.load(file).set(**fixed)
        check_baseline(problem, order)
        ours = float(np.median([search(problem, figure, seed) for seed in SEEDS]))
        limit = PATIENCE * ours
        theirs, order = baseline(problem, CASES[name], limit)
        over = "" if np.isfinite(theirs) else "> "
        theirs = min(theirs, limit)
        times = f"{ours:.3g} s | {over}{theirs:.3g} s | {order} | {over}{theirs / ours:.0f}×"
        print(f"| {name} | {times} |", flush=True)


if __name__ == "__main__":
    main()
