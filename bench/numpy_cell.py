"""The search benchmark's baseline: a single-cell model in NumPy, vectorised over designs and
frequencies. It covers what the shipped problems use, and shares no code with the library."""

import itertools
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
SECTIONS = 2  # Per line. With one, the converter's growth rate is wrong by half.
PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "M": 1e6, "G": 1e9}


def number(text: float | str, values: dict[str, Array]) -> Any:
    if not isinstance(text, str) or text in values:
        return values.get(str(text), text)
    match = re.fullmatch(r"(\S+) ?([pnMG]?)(F|H|Hz|ohm|deg|dB|)", text)
    assert match, text
    return float(match[1]) * PREFIXES[match[2]]


class Cell:
    """A population of designs: each parameter in `values` is an array over the designs."""

    def __init__(self, file: dict[str, Any], values: dict[str, Array]) -> None:
        self.file = file
        self.size = len(next(iter(values.values())))
        self.values = {
            name: np.full(self.size, number(p["value"] if isinstance(p, dict) else p, {}))
            for name, p in file["parameters"].items()
        } | values
        self.cells = file["loop"]["cells"]
        hub = file.get("hub", {})
        self.elements = file["cell"] | hub
        self.in_hub = set(hub)
        names = {n.split("+")[0] for e in self.elements.values() for n in e["nodes"]}
        self.nodes = sorted(names - {"0"})
        once = {n for e in hub.values() for n in e["nodes"]}
        self.once = np.array([node in once for node in self.nodes])
        tones = list(file["tones"].values())
        self.omega = 2 * np.pi * np.stack([self.get(t["frequency"]) for t in tones], 1)
        self.depth = np.stack([self.get(t["depth"]) for t in tones], 1)
        phases = np.stack([self.get(t["phase"]) for t in tones], 1)
        self.step = np.rint(phases * self.cells / 360).astype(int)
        self.pumped = [name for name, e in self.elements.items() if "tones" in e]

    def get(self, text: float | str) -> Array:
        return np.broadcast_to(number(text, self.values), self.size)

    def harmonics(self, order: int) -> Array:
        box = itertools.product(range(-order, order + 1), repeat=self.omega.shape[1])
        return np.array([h for h in box if sum(map(abs, h)) <= order])

    def tap(self, node: str, mu: Array, element: str) -> Array:
        """Reads a node's voltage at the azimuthal orders `mu`: [design, harmonic, node]."""
        vector = np.zeros((*mu.shape, len(self.nodes)), complex)
        name, _, shift = node.partition("+")
        if name != "0":
            index = self.nodes.index(name)
            shared = (mu == 0) * (1 if element in self.in_hub else math.sqrt(self.cells))
            turn = np.exp(-2j * np.pi * mu * int(shift or 0) / self.cells)
            vector[..., index] = shared if self.once[index] else turn
        return vector

    def across(self, element: str, mu: Array) -> Array:
        first, second = self.elements[element]["nodes"]
        return self.tap(first, mu, element) - self.tap(second, mu, element)

    def matrices(self, mu: Array) -> tuple[Array, Array, Array, list[tuple[Array, ...]]]:
        """The nodal G, C and 1/L, and each line's ends, admittance and delay."""
        n = len(self.nodes)
        g, c, k = np.zeros((3, *mu.shape, n, n), complex)
        g += np.eye(n) * self.once * (mu != 0)[..., None, None]
        lines: list[tuple[Array, ...]] = []
        for name, e in self.elements.items():
            value = self.get(e.get("value", e.get("impedance")))[:, None, None, None]
            if e["type"] == "line":
                ends = [self.tap(node, mu, name) for node in e["nodes"]]
                lines.append((*ends, 1 / value, self.get(e["angle"]) / 360 / self.get(e["at"])))
                continue
            u = self.across(name, mu)
            stamp = u.conj()[..., :, None] * u[..., None, :]
            if e["type"] == "capacitor":
                c += stamp * value
            elif e["type"] == "inductor":
                k += stamp / value
                g += stamp / (value * e.get("q", np.inf) * 2 * np.pi * number(e.get("at", 1), {}))
            else:
                g += stamp / value
        return g, c, k, lines

    def mixing(self, harmonics: Array) -> Array:
        """The depths that couple two harmonics: [design, harmonic, harmonic]."""
        apart = np.abs(harmonics[:, None] - harmonics[None, :])
        return np.array(
            np.einsum("hgt,pt->phg", apart * (apart.sum(2) == 1)[..., None], self.depth)
        )

    def voltages(self, m: int, port: str, frequency: Array, harmonics: Array) -> Array:
        """Under 1 A into a port, reduced onto the pumped branches: [design, frequency, h, node]."""
        mu = (m + self.step @ harmonics.T) % self.cells
        s = 1j * (2 * np.pi * frequency[:, :, None] + (self.omega @ harmonics.T)[:, None, :] + 1)
        s = s[..., None, None]
        g, c, k, lines = self.matrices(mu)
        y = g[:, None] + s * c[:, None] + k[:, None] / s
        for near, far, admittance, delay in lines:
            angle = s * delay[:, None, None, None, None]
            for a, b in itertools.product((near, far), repeat=2):
                stamp = (admittance * a.conj()[..., :, None] * b[..., None, :])[:, None]
                y = y + stamp * (np.cosh(angle) if a is b else -1) / np.sinh(angle)
        u = np.stack([self.across(name, mu) for name in self.pumped], -1)[:, None]
        source = (self.across(port, mu).conj() * (np.abs(harmonics).sum(1, keepdims=True) == 0))[
            :, None, ..., None
        ]
        both = np.linalg.solve(y, np.concatenate([u.conj(), source], -1))
        sizes = np.stack([self.get(self.elements[name]["value"]) for name in self.pumped], -1)
        reach, direct = both[..., :-1] * s * sizes[:, None, None, None, :], both[..., -1:]
        mix = self.mixing(harmonics)
        unknowns = len(harmonics) * len(self.pumped)
        z = u.swapaxes(-1, -2) @ reach
        system = (z[..., None, :] * mix[:, None, :, None, :, None]).reshape(
            self.size, -1, unknowns, unknowns
        )
        given = (u.swapaxes(-1, -2) @ direct).reshape(self.size, -1, unknowns, 1)
        branch = np.linalg.solve(system + np.eye(unknowns), given).reshape(*z.shape[:-1])
        return np.array(direct - reach @ (mix[:, None] @ branch)[..., None])[..., 0]

    def probes(self, names: list[str], frequency: Array, order: int) -> dict[str, Array]:
        harmonics = self.harmonics(order)
        solved: dict[int, Array] = {}
        found = {}
        for name in names:
            pattern = r"([SV])\((\w+)(?:\[(m=)?(\d)\])?(?:@\(?([-\d,]+)\)?)?, (\w+)(\[0\])?.*"
            match = re.fullmatch(pattern, self.file["probes"][name])
            assert match
            kind, out, _, position, index, port, single = match.groups()
            wanted = [int(i) for i in index.split(",")] if index else 0
            h = int(np.flatnonzero((harmonics == wanted).all(1))[0])
            total = np.zeros(frequency.shape, complex)
            for m in range(self.cells if single else 1):
                if m not in solved:
                    solved[m] = self.voltages(m, port, frequency, harmonics)
                mu = ((m + self.step @ harmonics[h]) % self.cells)[:, None]
                read = self.across(out, mu) if kind == "S" else self.tap(out, mu, port)
                turn = np.exp(-2j * np.pi * mu * int(position or 0) / self.cells) / self.cells
                total += (solved[m][:, :, h] * read).sum(-1) * (turn if single else 1)
            z_in = self.get(self.elements[port]["impedance"])[:, None]
            if kind == "V":
                found[name] = total / z_in
            else:
                z_out = self.get(self.elements[out]["impedance"])[:, None]
                own = out == port and not index and position in (None, "0")
                found[name] = 2 * total / np.sqrt(z_in * z_out) - own
        return found

    def growth(self, order: int, pump: float, omega: float) -> float:
        """Of the first design: Hill's eigenproblem, with each line as lumped Π sections."""
        cell = self.as_ladders()
        harmonics = cell.harmonics(order)
        n, count = len(cell.nodes), len(harmonics)
        offsets = np.repeat(1j * (harmonics @ cell.omega[0]) / omega, n)[:, None]
        worst = -np.inf
        for m in range(cell.cells // 2 + 1):
            mu = (m + cell.step @ harmonics.T) % cell.cells
            g, c, k = (
                np.einsum("hg,hij->higj", np.eye(count), part[0]) for part in cell.matrices(mu)[:3]
            )
            for name in cell.pumped:
                u = cell.across(name, mu)[0]
                size = cell.get(cell.elements[name]["value"])[0] * pump
                c = c + size * np.einsum("hi,hg,gj->higj", u.conj(), cell.mixing(harmonics)[0], u)
            g, c, k = (part.reshape(count * n, -1) for part in (g, c * omega, k / omega))
            one, zero = np.eye(count * n), np.zeros((count * n, count * n))
            storage = np.block([[c, zero], [zero, one]])
            rest = np.block([[g + offsets * c, k], [-one, offsets * one]])
            inverses, vectors = np.linalg.eig(np.linalg.solve(rest + storage, storage))
            weight = (np.abs(vectors[: count * n]) ** 2).reshape(count, n, -1).sum(1) + 1e-300
            centred = (np.abs(harmonics.T @ weight / weight.sum(0)) < 0.6).all(0)
            poles = 1 - 1 / inverses[centred & (np.abs(inverses) > 0.1)]
            # A section has a resonance of its own, far above where it stands for its line.
            poles = poles[np.abs(poles.imag) < max(3 * cell.omega.max() / omega, 3)]
            worst = max(worst, poles.real[np.abs(poles.real) > 1e-7].max(initial=-np.inf))
        return float(worst * omega)

    def as_ladders(self) -> "Cell":
        """Turns this cell's lines into lumped sections, in place."""
        for name, e in list(self.elements.items()):
            if e["type"] != "line":
                continue
            del self.elements[name]
            z = number(e["impedance"], {})
            delay = number(e["angle"], {}) / 360 / number(e["at"], {}) / SECTIONS
            inner = [f"{name} {i}" for i in range(1, SECTIONS)]
            for ends in itertools.pairwise([e["nodes"][0], *inner, e["nodes"][1]]):
                series = {"type": "inductor", "nodes": ends, "value": delay * z}
                self.elements[f"{name} {ends}"] = series
                for node in ends:
                    shunt = {"type": "capacitor", "nodes": [node, "0"], "value": delay / z / 2}
                    self.elements[f"{name} {ends} {node}"] = shunt
            self.nodes += inner
            self.once = np.pad(self.once, (0, len(inner)))
        return self
