"""What the library returns besides results, as NumPy arrays."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _core

if TYPE_CHECKING:
    import skrf

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Noise:
    """A two-port's noise parameters, for a source at its first port."""

    frequency: Reals
    least_figure: Reals
    """In dB."""
    best_reflection: Complexes
    """Of the source that gives the least figure, against the first port's reference."""
    resistance: Reals
    """Rn, in Ω."""


@dataclass(frozen=True)
class SParameters:
    """`s` is indexed [frequency, out, in]."""

    frequency: Reals
    s: Complexes
    reference: Reals
    port_names: list[str]
    warnings: list[str]
    port_impedance: Complexes | None = None
    """[frequency, port]. If a field solver gave these, `s` refers to them, not to `reference`."""
    noise: Noise | None = None

    def to_network(self) -> skrf.Network:
        import skrf

        own = self.port_impedance
        network = skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequency, unit="Hz"),
            s=self.s,
            z0=np.tile(self.reference, (len(self.frequency), 1)) if own is None else own,
            s_def="power" if own is None else "traveling",
        )
        network.port_names = self.port_names or None
        if (noise := self.noise) is not None:
            # scikit-rf refers the best source's reflection to the first port's own impedance.
            voltage = self.reference[0] * (1 + noise.best_reflection)
            drop = network.z0[0, 0] * (1 - noise.best_reflection)
            network.set_noise_a(
                skrf.Frequency.from_f(noise.frequency, unit="Hz"),
                noise.least_figure,
                (voltage - drop) / (voltage + drop),
                noise.resistance,
            )
        return network


@dataclass(frozen=True)
class Evaluation:
    """By probe: values over frequency, and their derivatives.

    `gradient` is indexed [frequency, parameter], in the order of `parameters`.
    """

    parameters: list[str]
    values: dict[str, Complexes]
    gradient: dict[str, Complexes]
    by_frequency: dict[str, Complexes]


@dataclass(frozen=True)
class Fields:
    """By node or element: arrays indexed [cell, harmonic]. The hub's have one row."""

    harmonics: NDArray[np.int_]
    frequency: Reals
    voltages: dict[str, Complexes]
    currents: dict[str, Complexes]


@dataclass(frozen=True)
class Abcd:
    """The cell's ABCD matrix, the delay matrix's diagonal, and the probes solved from them."""

    conductors: list[str]
    harmonics: NDArray[np.int_]
    matrix: Complexes
    delay: Complexes
    probes: dict[str, complex]


def _noise(points: list[_core.NoisePoint]) -> Noise:
    return Noise(
        np.array([point.frequency for point in points]),
        np.array([point.least_figure for point in points]),
        np.array([point.best_reflection for point in points]),
        np.array([point.resistance for point in points]),
    )


def s_parameters(network: _core.Network) -> SParameters:
    ports = len(network.reference)
    return SParameters(
        np.array(network.frequency),
        network.s.reshape(-1, ports, ports),
        np.array(network.reference),
        network.port_names,
        network.warnings,
        np.reshape(network.port_impedance, (-1, ports)) if network.port_impedance else None,
        _noise(network.noise) if network.noise else None,
    )


def by_name(traces: list[_core.FieldTrace]) -> dict[str, Complexes]:
    rows: dict[str, list[list[complex]]] = {}
    for trace in traces:
        rows.setdefault(trace.name, []).append(trace.values)
    return {name: np.array(cells) for name, cells in rows.items()}


def read_touchstone(file: PathLike) -> SParameters:
    """Reads Touchstone 1 or 2."""
    return s_parameters(_core.read_touchstone(file))


def measurement(data: PathLike | SParameters | skrf.Network) -> _core.Network:
    if isinstance(data, str | os.PathLike):
        return _core.read_touchstone(data)
    if isinstance(data, SParameters):
        own = [] if data.port_impedance is None else data.port_impedance.ravel().tolist()
        return _core.Network(
            data.frequency.tolist(), data.reference.tolist(), data.s.ravel().tolist(), own
        )
    if np.any(data.z0 != data.z0[0].real):
        data = data.copy()
        data.renormalize(50)
    return _core.Network(data.f.tolist(), data.z0[0].real.tolist(), data.s.ravel().tolist(), [])
