"""The rational fit against scikit-rf's automatic one, on one thread.

Usage: against_skrf.py [TOUCHSTONE FILE ...]
Without files it fits a triplexer's noisy S-parameters, which it makes itself.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting

import loopsynth

REPEATS = 3


def triplexer(folder: Path) -> Path:
    """Three filters of five resonators on one node, with -60 dB of noise."""
    cell: dict[str, dict[str, object]] = {}

    def add(kind: str, nodes: list[str], **keys: object) -> None:
        cell[f"E{len(cell)}"] = {"type": kind, "nodes": nodes, **keys}

    add("port", ["common", "0"], impedance=50)
    for arm, frequency in enumerate((1.2e9, 1.9e9, 2.9e9)):
        omega, node = 2 * np.pi * frequency, "common"
        for stage, g in enumerate((0.76, 1.3, 1.58, 1.3, 0.76)):
            far = f"n{arm}_{stage}" if stage % 2 == 0 else "0"
            inner = f"m{arm}_{stage}" if stage % 2 == 0 else "0"
            coil = (200 * g if stage % 2 == 0 else 12.5 / g) / omega
            add("inductor", [node, inner], value=coil, q=80, at=frequency)
            add("capacitor", [node if inner == "0" else inner, far], value=1 / (omega**2 * coil))
            node = node if far == "0" else far
        add("port", [node, "0"], impedance=50)
    sweep = {"start": 0.5e9, "stop": 4.5e9, "points": 401}
    data = loopsynth.load({"cell": cell, "sweep": sweep}).s_parameters()
    noise = np.random.default_rng(1).normal(size=(*data.s.shape, 2)) @ np.array([1, 1j])
    network = skrf.Network(f=data.frequency, f_unit="Hz", s=data.s + 7e-4 * noise, z0=50)
    network.write_touchstone(str(folder / "triplexer.s4p"))
    return folder / "triplexer.s4p"


def ours(file: Path, ports: int) -> tuple[float, str]:
    """Reading the file counts too."""
    nodes = [f"n{port}" for port in range(ports)]
    began = time.perf_counter()
    problem = loopsynth.load({"cell": {"X": {"type": "touchstone", "file": file, "nodes": nodes}}})
    model = problem.part_models()["X"]
    seconds = time.perf_counter() - began
    return seconds, described(model["poles"], model["error"], model["passive"])


def theirs(network: skrf.Network) -> tuple[float, str]:
    fit = VectorFitting(network)
    began = time.perf_counter()
    fit.auto_fit()
    seconds = time.perf_counter() - began
    # Its own figure is a sum over the entries.
    error = fit.get_rms_error() / network.nports
    return seconds, described(fit.get_model_order(fit.poles), error, bool(fit.is_passive()))


def described(poles: int, error: float, passive: bool) -> str:
    return f"{poles} poles, {error:.3g}, {'passive' if passive else 'not passive'}"


def row(file: Path) -> str:
    network = skrf.Network(str(file))
    own = min(ours(file, network.nports) for _ in range(REPEATS))
    other = min(theirs(network) for _ in range(REPEATS))
    return (
        f"| {file.name} | {own[1]} | {own[0]:.3f} s | {other[1]} | {other[0]:.3f} s "
        f"| {other[0] / own[0]:.1f}× |"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        for path in [Path(name).resolve() for name in sys.argv[1:]] or [triplexer(Path(temporary))]:
            print(row(path), flush=True)
