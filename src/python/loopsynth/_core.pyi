from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_Path = str | PathLike[str]
_Settings = Sequence[tuple[str, str]]
_Feeds = Sequence[tuple[str, complex]]
_Sink = Callable[[int, list[float]], None]
_Executor = Callable[[str, list[tuple[str, list[float]]], _Sink, Callable[[], bool]], None]

class Error(Exception): ...
class InputError(Error, ValueError): ...
class IoError(Error, OSError): ...
class NumericalError(Error, ArithmeticError): ...

class Run:
    def __init__(
        self,
        threads: int,
        seed: int | None,
        journal: _Path,
        progress: Callable[[str, int, int], None] | None,
        executor: _Executor | None,
        /,
    ) -> None: ...
    @property
    def interruption(self) -> BaseException | None: ...

class ParameterInfo:
    name: str
    unit: str
    value: float
    min: float | None
    max: float | None
    choices: list[float]
    series: str

class MovedFile:
    source: Path
    target: Path

class NoisePoint:
    frequency: float
    least_figure: float
    best_reflection: complex
    resistance: float

class Network:
    def __init__(
        self,
        frequency: Sequence[float],
        reference: Sequence[float],
        s: Sequence[complex],
        port_impedance: Sequence[complex],
        /,
    ) -> None: ...
    frequency: list[float]
    reference: list[float]
    port_names: list[str]
    port_impedance: list[complex]
    warnings: list[str]
    noise: list[NoisePoint]
    s: NDArray[np.complex128]

class FieldTrace:
    name: str
    cell: int
    values: list[complex]

class Fields:
    harmonics: list[list[int]]
    frequency: list[float]
    voltages: list[FieldTrace]
    currents: list[FieldTrace]

class Abcd:
    conductors: list[str]
    harmonics: list[list[int]]
    delay: list[complex]
    probes: list[complex]
    matrix: NDArray[np.complex128]

class Evaluation:
    values: NDArray[np.complex128]
    gradient: NDArray[np.complex128]
    by_frequency: NDArray[np.complex128]

class Problem:
    @staticmethod
    def load(file: _Path, settings: _Settings, order: str | None, /) -> Problem: ...
    @staticmethod
    def parse(text: str, folder: _Path, /) -> Problem: ...
    def with_overrides(self, settings: _Settings, order: str | None, /) -> Problem: ...
    def with_design(self, json: str, /) -> Problem: ...
    def title(self) -> str: ...
    def parameters(self) -> list[ParameterInfo]: ...
    def probes(self) -> list[str]: ...
    def warnings(self) -> list[str]: ...
    def describe(self) -> str: ...
    def to_toml(self) -> str: ...
    def network(self, sidebands: int, /) -> Network: ...
    def abcd(self, frequency: float | None, /) -> Abcd: ...
    def fields(self, feeds: _Feeds, frequency: float | None, /) -> Fields: ...
    def to_spice(
        self,
        growth: bool,
        feeds: _Feeds,
        frequency: float | None,
        duration: float | None,
        steps: int,
        nonlinear: bool,
        dialect: str,
        /,
    ) -> str: ...
    def evaluate(
        self, frequencies: Sequence[float], at: Sequence[tuple[str, float]], /
    ) -> Evaluation: ...
    def run_task(
        self, kind: str, data: Sequence[float], stopped: Callable[[], bool], /
    ) -> list[float] | None: ...
    def to_html(self, result: str | None, /) -> str: ...
    def write(self, json: str, folder: _Path, /) -> list[MovedFile]: ...

def analyze(problem: Problem, run: Run, /) -> str: ...
def optimize(problem: Problem, run: Run, /) -> str: ...
def synthesize(problem: Problem, run: Run, /) -> str: ...
def pareto(problem: Problem, points: int, run: Run, /) -> str: ...
def retune(problem: Problem, run: Run, /) -> str: ...
def correct(
    problem: Problem,
    measurements: Sequence[tuple[Network, _Settings]],
    ports: Sequence[str],
    delays: bool,
    run: Run,
    /,
) -> str: ...
def map(problem: Problem, x: str, y: str, points: int, run: Run, /) -> str: ...
def estimate_yield(problem: Problem, samples: int, run: Run, /) -> str: ...
def retuned_yield(problem: Problem, samples: int, trims: Sequence[str], run: Run, /) -> str: ...
def power(
    problem: Problem,
    frequency: float | None,
    start: float | None,
    stop: float | None,
    points: int,
    probes: Sequence[str],
    run: Run,
    /,
) -> str: ...
def modes(problem: Problem, lossless: bool, /) -> str: ...
def part_models(problem: Problem, /) -> str: ...
def suggest(
    problem: Problem, order: int | None, frequency: float | None, lossless: bool, /
) -> str: ...
def command_line(words: Sequence[bytes], run: Run, /) -> int: ...
def read_touchstone(file: _Path, /) -> Network: ...
def version() -> str: ...
