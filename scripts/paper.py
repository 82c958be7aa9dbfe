"""Run by scripts/paper: the paper's four examples, as reconstructed in problems/."""

from pathlib import Path
from typing import Any

import numpy as np

import loopsynth

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"


def circuit(name: str, **tables: Any) -> loopsynth.Problem:
    return loopsynth.load({"extends": PROBLEMS / f"{name}.toml", **tables})


def level(problem: loopsynth.Problem, probe: str, frequency: float) -> str:
    return f"{20 * np.log10(abs(problem.evaluate(frequency).values[probe][0])):+.2f} dB"


def verdict(result: loopsynth.Result) -> str:
    stability = result.stability
    text = f"{stability['verdict']}, {stability['growth_rate']:+.3g} /s"
    return text + f", threshold at {stability['headroom']} times the depths"


def band(around: float, **limit: float) -> dict[str, Any]:
    return {
        "width": {"type": "bandwidth", "around": around, "where": [{"probe": "match", **limit}]}
    }


def width(result: loopsynth.Result) -> str:
    return f"{result.goals['width']['value'] / 1e6:.4g} MHz"


def amplifier() -> None:
    for order in (5, "auto"):
        sweep = {"start": 9.9e9, "stop": 10.1e9, "points": 2001}
        result = circuit("amplifier", sweep=sweep).with_order(order).analyze()
        peak = int(np.argmax(result.db("gain")))
        levels = {probe: f"{result.db(probe)[peak]:.1f} dB" for probe in result.probes}
        print(f"Amplifier, order {order}: {levels} at {result.frequency[peak] / 1e9:.4f} GHz")
    print(f"Amplifier: {verdict(result)}")


def converter() -> None:
    problem = circuit("converter")
    levels = {probe: level(problem, probe, 10e9) for probe in problem.probes}
    print(f"Converter at 10 GHz: {levels}; {verdict(problem.analyze())}")


def antenna() -> None:
    goals = band(341e6, max_vswr=2)
    print(
        f"Antenna, unmodulated: {width(circuit('antenna', goals=goals).set(M1=0, M2=0).analyze())}"
    )
    for law in ("product", "sum"):
        result = circuit("antenna", goals=goals, cell={"C": {"combine": law}}).analyze()
        print(f"Antenna, {law} law: {width(result)}; {verdict(result)}")


def circulator() -> None:
    for depth, pump in ((0.35, "2.77 GHz"), (0.2, "0.37 GHz")):
        problem = circuit("circulator", goals=band(1.66e9, max=-10)).set(M=depth, fm=pump)
        result = problem.analyze()
        loss = level(problem, "through", 1.66e9)
        print(f"Circulator, {pump}, M {depth}: {width(result)}, {loss}; {verdict(result)}")


if __name__ == "__main__":
    amplifier()
    converter()
    antenna()
    circulator()
