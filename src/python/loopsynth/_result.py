"""Results. Their fields are those of result.json, with sweeps as NumPy arrays."""

from __future__ import annotations

import json
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Complexes, PathLike, Reals

if TYPE_CHECKING:
    import skrf

    from ._problem import Problem


class Design:
    """One set of parameter values and how it performs."""

    def __init__(self, source: Problem, data: dict[str, Any]) -> None:
        self._source = source
        self.data = data
        self.status: str = data["status"]
        self.parameters: dict[str, float] = data["parameters"]
        self.goals: dict[str, dict[str, Any]] = data["goals"]
        self.cost: float | None = data.get("cost")
        self.stability: dict[str, Any] = data["stability"]
        self.harmonics: dict[str, Any] = data["harmonics"]
        self.flags: list[str] = data["flags"]

    @cached_property
    def frequency(self) -> Reals:
        return np.array(self.data["frequency"], dtype=float)

    @cached_property
    def probes(self) -> dict[str, Complexes]:
        return {
            name: np.array(parts["re"]) + 1j * np.array(parts["im"])
            for name, parts in self.data["probes"].items()
        }

    def db(self, probe: str) -> Reals:
        """A probe's level over the sweep."""
        levels: Reals = 20 * np.log10(np.maximum(np.abs(self.probes[probe]), 1e-20))
        return levels

    @cached_property
    def problem(self) -> Problem:
        """The problem with this design's values: what design.toml holds."""
        handle = self._source._handle.with_design(json.dumps({"format": 1, **self.data}))
        return type(self._source)(handle)

    def to_network(self) -> skrf.Network:
        """The S-matrix of the fundamental over the sweep, for scikit-rf."""
        return self.problem.s_parameters().to_network()

    def __repr__(self) -> str:
        verdict = self.stability["verdict"]
        return f"<{type(self).__name__} {self.status}, {verdict}: {self.parameters}>"


class Result(Design):
    """A command's best or analysed design, and whatever else the command found."""

    def __init__(self, source: Problem, text: str) -> None:
        super().__init__(source, json.loads(text))
        data = self.data
        self.warnings: list[str] = data["warnings"]
        self.start = Design(source, data["start"]) if "start" in data else None
        self.front = [Design(source, point) for point in data.get("front", [])]
        self.table = [Design(source, row) for row in data.get("table", [])]
        self.map: dict[str, Any] | None = data.get("map")
        self.fit: dict[str, Any] | None = data.get("fit")
        self.yield_: dict[str, Any] | None = data.get("yield")
        self.modes: dict[str, Any] | None = data.get("modes")
        self.suggestions: list[dict[str, Any]] = data.get("suggestions", [])

    def to_json(self) -> str:
        return json.dumps(self.data)

    def write(self, folder: PathLike) -> None:
        """Writes what the command would: result.json, tables, plots and report.html."""
        self._source._handle.write(self.to_json(), os.fspath(folder))
