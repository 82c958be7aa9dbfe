"""Problems, the commands on them, and the designs that lead back to a problem."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Abcd, Evaluation, Fields, PathLike, SParameters
from ._cluster import executor_for
from ._result import Figures, Findings

if TYPE_CHECKING:
    import skrf
    from distributed import Client

    Measured: TypeAlias = PathLike | SParameters | skrf.Network

Value = float | str | Sequence[float | str]
Order = int | Sequence[int] | str


class RunOptions(TypedDict, total=False):
    """The keywords that the long commands share."""

    seed: int
    threads: int
    client: Client
    """Runs the tasks on this Dask client instead of on threads."""
    journal: PathLike
    """Keeps finished tasks in this file, from which a rerun resumes."""
    progress: Callable[[str, int, int], None]


@dataclass(frozen=True)
class Parameter:
    value: float
    unit: str
    min: float | None
    max: float | None
    choices: list[float]
    series: str = ""


def _settings(values: Mapping[str, Value]) -> list[tuple[str, str]]:
    """A list stands for one setting in each cell."""
    settings: list[tuple[str, str]] = []
    for name, given in values.items():
        value = _plain(given)
        if isinstance(value, list):
            settings += _settings({f"{name}[{cell}]": own for cell, own in enumerate(value)})
        else:
            settings.append((name, value if isinstance(value, str) else repr(float(value))))
    return settings


def _order(order: Order | None) -> str | None:
    return None if order is None else ",".join(map(str, np.atleast_1d(order)))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Problem:
    """A checked problem. It is immutable: `set` returns another.

    A command that Ctrl-C stops raises KeyboardInterrupt, whose `result` is the best so far.
    """

    def __init__(self, handle: _core.Problem) -> None:
        self._handle = handle

    @classmethod
    def from_toml(cls, text: str, folder: PathLike = "") -> Problem:
        try:
            text.encode()
        except UnicodeEncodeError as error:
            raise _core.InputError(f"a problem's text must be valid Unicode: {error}") from None
        return cls(_core.Problem.parse(text, folder))

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], folder: PathLike = "") -> Problem:
        """Takes the tables of a problem file; `format` may be left out."""
        plain = {"format": 1, **_plain(tables)}
        try:
            text = tomli_w.dumps(plain)
        except TypeError as error:
            raise _core.InputError(f"this cannot stand in a problem: {error}") from None
        return cls.from_toml(text, folder)

    def __reduce__(self) -> tuple[Callable[[str], Problem], tuple[str]]:
        return Problem.from_toml, (self.to_toml(),)

    def __repr__(self) -> str:
        return f"<Problem {self.title!r}>"

    def _repr_html_(self) -> str:
        return self._handle.to_html(None)

    @property
    def title(self) -> str:
        return self._handle.title()

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {
            p.name: Parameter(p.value, p.unit, p.min, p.max, p.choices, p.series)
            for p in self._handle.parameters()
        }

    @property
    def probes(self) -> list[str]:
        return self._handle.probes()

    @property
    def warnings(self) -> list[str]:
        return self._handle.warnings()

    def describe(self) -> str:
        return self._handle.describe()

    def to_toml(self) -> str:
        return self._handle.to_toml()

    def set(self, /, **values: Value) -> Problem:
        """Fixes parameters, as --set does: `problem.set(M=0.3, fm="2.5 GHz")`."""
        return Problem(self._handle.with_overrides(_settings(values), None))

    def with_order(self, order: Order) -> Problem:
        return Problem(self._handle.with_overrides([], _order(order)))

    def _run(self, command: Callable[..., str], options: RunOptions, *arguments: object) -> Result:
        if unknown := options.keys() - RunOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword {min(unknown)!r}")
        client = options.get("client")
        run = _core.Run(
            options.get("threads", 0),
            options.get("seed"),
            options.get("journal", ""),
            options.get("progress"),
            None if client is None else executor_for(client),
        )
        result = Result(self, command(self._handle, *arguments, run))
        if (interruption := run.interruption) is not None:
            vars(interruption)["result"] = result
            raise interruption
        return result

    def analyze(self, **options: Unpack[RunOptions]) -> Result:
        return self._run(_core.analyze, options)

    def optimize(self, **options: Unpack[RunOptions]) -> Result:
        return self._run(_core.optimize, options)

    def synthesize(self, **options: Unpack[RunOptions]) -> Result:
        """Fills the [networks]. `front` has the best design for each number of parts."""
        return self._run(_core.synthesize, options)

    def pareto(self, points: int = 15, **options: Unpack[RunOptions]) -> Result:
        return self._run(_core.pareto, options, points)

    def retune(
        self,
        measured: Measured | list[Measured | tuple[Measured, Mapping[str, Value]]] | None = None,
        ports: Sequence[str] = (),
        delays: bool = False,
        **options: Unpack[RunOptions],
    ) -> Result:
        """A tuning table or, given a measurement, a fit and a corrected pump.

        Several go in a list, each with the settings that differed: `[a, (b, {"fm": 2.5e9})]`.
        """
        if measured is None:
            return self._run(_core.retune, options)
        entries = measured if isinstance(measured, list) else [measured]
        pairs = [entry if isinstance(entry, tuple) else (entry, {}) for entry in entries]
        data = [(_arrays.measurement(own), _settings(values)) for own, values in pairs]
        return self._run(_core.correct, options, data, ports, delays)

    def map(self, x: str, y: str, points: int = 31, **options: Unpack[RunOptions]) -> Result:
        return self._run(_core.map, options, x, y, points)

    def yield_(
        self,
        samples: int = 500,
        retune: bool | Sequence[str] = False,
        **options: Unpack[RunOptions],
    ) -> Result:
        """`retune` first tunes each build: by the parameters it names, or by pumps and biases."""
        if not retune:
            return self._run(_core.estimate_yield, options, samples)
        trims = [] if retune is True else [retune] if isinstance(retune, str) else list(retune)
        return self._run(_core.retuned_yield, options, samples, trims)

    def power(
        self,
        frequency: float | None = None,
        *,
        start: float | None = None,
        stop: float | None = None,
        points: int = 61,
        probes: Sequence[str] = (),
        **options: Unpack[RunOptions],
    ) -> Result:
        """Levels against input power, from `start` to `stop` in dBm, with P1dB and IIP3."""
        names = [probes] if isinstance(probes, str) else list(probes)
        return self._run(_core.power, options, frequency, start, stop, points, names)

    def modes(self, lossless: bool = False) -> Result:
        return Result(self, _core.modes(self._handle, lossless))

    def part_models(self) -> dict[str, dict[str, Any]]:
        """The rational model of each touchstone element, as under `models` in a result."""
        models: dict[str, dict[str, Any]] = json.loads(_core.part_models(self._handle))["models"]
        return models

    def suggest(
        self, mode: int | None = None, frequency: float | None = None, lossless: bool = True
    ) -> Result:
        return Result(self, _core.suggest(self._handle, mode, frequency, lossless))

    def evaluate(self, frequency: ArrayLike, /, **at: float) -> Evaluation:
        """The probes, with exact derivatives by the parameters in `at`, for another optimiser."""
        frequencies = np.asarray(frequency, dtype=float).ravel().tolist()
        found = self._handle.evaluate(frequencies, list(at.items()))
        shape = (len(self.probes), len(frequencies))
        return Evaluation(
            list(at),
            dict(zip(self.probes, found.values.reshape(shape), strict=True)),
            dict(zip(self.probes, found.gradient.reshape(*shape, len(at)), strict=True)),
            dict(zip(self.probes, found.by_frequency.reshape(shape), strict=True)),
        )

    def s_parameters(self, sidebands: int = 0) -> SParameters:
        """The S-matrix over the sweep, over all ports and the harmonics up to `sidebands`."""
        return _arrays.s_parameters(self._handle.network(sidebands))

    def fields(
        self, feeds: Mapping[str, complex] | None = None, frequency: float | None = None
    ) -> Fields:
        """All voltages and currents under sources such as `{"P[m=1]": 1.0}`, in volts."""
        found = self._handle.fields(list((feeds or {}).items()), frequency)
        return Fields(
            np.array(found.harmonics, dtype=int),
            np.array(found.frequency),
            _arrays.by_name(found.voltages),
            _arrays.by_name(found.currents),
        )

    def abcd(self, frequency: float | None = None) -> Abcd:
        found = self._handle.abcd(frequency)
        return Abcd(
            found.conductors,
            np.array(found.harmonics, dtype=int),
            found.matrix.reshape(len(found.delay), -1),
            np.array(found.delay),
            dict(zip(self.probes, found.probes, strict=True)),
        )

    def to_spice(
        self,
        feeds: Mapping[str, complex] | None = None,
        frequency: float | None = None,
        *,
        growth: bool = False,
        duration: float | None = None,
        steps: int = 100,
        nonlinear: bool = False,
        dialect: str = "ngspice",
    ) -> str:
        """The whole loop as a netlist for `dialect`, which is "ngspice" or "ltspice"."""
        return self._handle.to_spice(
            growth, list((feeds or {}).items()), frequency, duration, steps, nonlinear, dialect
        )


class Design(Figures):
    """One set of parameter values for a problem, and how it performs."""

    def __init__(self, source: Problem, data: dict[str, Any]) -> None:
        super().__init__(data)
        self._source = source

    @cached_property
    def problem(self) -> Problem:
        """The problem with this design's values: what design.toml holds."""
        return type(self._source)(self._source._handle.with_design(self._as_result()))

    def _as_result(self) -> str:
        return json.dumps({"format": 1, **self.data})

    def _repr_html_(self) -> str:
        return self._source._handle.to_html(self._as_result())

    def to_network(self) -> skrf.Network:
        """The S-matrix of the fundamental over the sweep, for scikit-rf."""
        return self.problem.s_parameters().to_network()


class Result(Design, Findings):
    """A command's best or analysed design, and whatever else the command found."""

    def __init__(self, source: Problem, text: str) -> None:
        super().__init__(source, json.loads(text))
        data = self.data
        self.start = Design(source, data["start"]) if "start" in data else None
        self.front = [Design(source, point) for point in data.get("front", [])]
        self.table = [Design(source, row) for row in data.get("table", [])]
        others = self.synthesis["runners_up"] if self.synthesis else []
        self.runners_up = [Design(source, design) for design in others]

    def write(self, folder: PathLike) -> dict[Path, Path]:
        """Writes what the command would: result.json, tables, plots and report.html.

        An earlier search's result moves to earlier/ in the folder, and so does any file in the way
        that was edited or is not loopsynth's. Returns each such file's new path, by its old one.
        """
        moved = self._source._handle.write(self.to_json(), folder)
        return {file.source: file.target for file in moved}


def load(
    source: PathLike | Mapping[str, Any], /, order: Order | None = None, **values: Value
) -> Problem:
    """Reads a problem file or a dict of its tables, and fixes the parameters in `values`."""
    if isinstance(source, Mapping):
        handle = Problem.from_dict(source)._handle
        return Problem(handle.with_overrides(_settings(values), _order(order)))
    return Problem(_core.Problem.load(source, _settings(values), _order(order)))
