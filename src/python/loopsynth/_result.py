"""The fields of result.json, with sweeps as NumPy arrays."""

from __future__ import annotations

import json
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Complexes, Reals


class Figures:
    """One set of parameter values and how it performs."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.status: str = data["status"]
        self.parameters: dict[str, float] = data["parameters"]
        self.goals: dict[str, dict[str, Any]] = data["goals"]
        self.cost: float | None = data.get("cost")
        self.stability: dict[str, Any] = data["stability"]
        self.harmonics: dict[str, Any] = data["harmonics"]
        self.flags: list[str] = data["flags"]
        self.pump: dict[str, Any] | None = data.get("pump")
        self.compression: list[dict[str, Any]] = data.get("compression", [])
        self.search: dict[str, Any] | None = data.get("search")
        self.fragility: dict[str, Any] | None = data.get("fragility")
        self.yield_: dict[str, Any] | None = data.get("yield")
        self.elements: int | None = data.get("elements")
        self.topology: str | None = data.get("topology")
        self.networks: dict[str, list[str]] = data.get("networks", {})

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
        """A probe's level over the sweep: 20·log10, or 10·log10 for a ratio of powers, as QE."""
        size = np.abs(self.probes[probe])
        amplitude = np.sqrt(size) if self.data["probes"][probe].get("power_ratio") else size
        levels: Reals = 20 * np.log10(np.maximum(amplitude, 1e-20))
        return levels

    def __repr__(self) -> str:
        verdict = self.stability["verdict"]
        return f"<{type(self).__name__} {self.status}, {verdict}: {self.parameters}>"


class Findings(Figures):
    """Those of a command's own design, and what the command found beside designs."""

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(data)
        self.warnings: list[str] = data["warnings"]
        self.map: dict[str, Any] | None = data.get("map")
        self.power: dict[str, Any] | None = data.get("power")
        self.fit: dict[str, Any] | None = data.get("fit")
        self.modes: dict[str, Any] | None = data.get("modes")
        self.synthesis: dict[str, Any] | None = data.get("synthesis")
        self.models: dict[str, dict[str, Any]] = data.get("models", {})
        self.suggestions: list[dict[str, Any]] = data.get("suggestions", [])

    def to_json(self) -> str:
        return json.dumps(self.data)
