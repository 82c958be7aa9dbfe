"""A pumped tank in time, with none of loopsynth's code: its Floquet multipliers by Runge-Kutta.

Node a holds a port, a coil, a loss and a pumped capacitor or a varactor. A capacitor couples it to
an idler's resonator at node b. The port's load reflects |Γ| times an all-pass of two second-order
sections, so that it is a real, passive circuit whose phase differs from frequency to frequency.
Every field may be an array, with one entry for each trial.
"""

from dataclasses import dataclass, fields

import numpy as np

STATES = 8  # Two voltages, two coils' currents times the port's impedance, and the load's four.
STEPS = 160


@dataclass
class Tank:
    impedance: float
    capacitance: float  # At the bias, for a varactor.
    inductance: float
    loss: float
    coupling: float
    idler_capacitance: float
    idler_inductance: float
    idler_loss: float
    pump_frequency: float
    depth: float = 0
    power: float = 0  # Available at the port, in W.
    junction_voltage: float = np.inf  # An abrupt varactor's potential plus its bias.
    reflection: float = 0  # With its sign.
    first_centre: float = 1e9
    first_q: float = 1
    second_centre: float = 1e9
    second_q: float = 1

    def sections(self):
        return [(self.first_centre, self.first_q), (self.second_centre, self.second_q)]

    def reflection_at(self, frequency):
        result = self.reflection
        for centre, q in self.sections():
            s = 1j * frequency / centre
            result = result * (s * s - s / q + 1) / (s * s + s / q + 1)
        return result

    def rate(self, time, x):
        """dx/dt, for x[state, column, trial]."""
        va, vb, ia, ib = x[:4]
        angle = 2 * np.pi * self.pump_frequency * time
        z = self.impedance
        source = np.sqrt(2 * self.power * z * (1 - self.reflection**2)) * np.cos(angle)
        # The incident wave is the source's plus the reflection of the outgoing one, va - incident.
        stored = -2 * (x[4] + x[6])
        incident = (source + self.reflection * (va + stored)) / (1 + self.reflection)
        wave, load = va - incident, []
        for (centre, q), (band, low) in zip(self.sections(), (x[4:6], x[6:8]), strict=True):
            omega = 2 * np.pi * centre
            load += [omega * ((wave - band) / q - low), omega * band]
            wave = wave - 2 * band
        pumped = self.capacitance / np.sqrt(1 + va / self.junction_voltage)
        swing = 2 * self.depth * self.capacitance
        change = -swing * 2 * np.pi * self.pump_frequency * np.sin(angle)
        into_a = (2 * incident - va - ia) / z - (self.loss + change) * va
        into_b = -ib / z - self.idler_loss * vb
        ca = pumped + swing * np.cos(angle) + self.coupling
        cb = self.idler_capacitance + self.coupling
        determinant = ca * cb - self.coupling**2
        return np.array(
            [
                (cb * into_a + self.coupling * into_b) / determinant,
                (self.coupling * into_a + ca * into_b) / determinant,
                va * z / self.inductance,
                vb * z / self.idler_inductance,
                *load,
            ]
        )

    def after_period(self, x):
        h = 1 / (STEPS * self.pump_frequency)
        for step in range(STEPS):
            t = step * h
            k1 = self.rate(t, x)
            k2 = self.rate(t + h / 2, x + h / 2 * k1)
            k3 = self.rate(t + h / 2, x + h / 2 * k2)
            k4 = self.rate(t + h, x + h * k3)
            x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return x

    def growth(self):
        """The largest growth in nepers per period, about a steady state found by shooting."""
        trials = np.broadcast(*(getattr(self, field.name) for field in fields(self))).size
        nudge = 1e-7
        nudges = np.hstack([np.zeros((STATES, 1)), nudge * np.eye(STATES)])[..., None]
        state = np.zeros((STATES, 1, trials))
        for _ in range(20):
            end = self.after_period(state + nudges)
            monodromy = np.moveaxis(end[:, 1:] - end[:, :1], -1, 0) / nudge
            miss = np.moveaxis(end[:, :1] - state, -1, 0)
            if abs(miss).max() < 1e-9:
                return np.log(abs(np.linalg.eigvals(monodromy)).max(axis=1))
            state = state + np.moveaxis(np.linalg.solve(np.eye(STATES) - monodromy, miss), 0, -1)
        raise ArithmeticError("the shooting did not converge")
