"""IIP3 against a two-tone harmonic balance that shares no code with the product."""

import numpy as np
import pytest
from scipy.optimize import newton_krylov

import loopsynth

PAIR = """
format = 1
parameters = { df = "100 kHz", Rb = "100 kohm" }
sweep = { start = "1 GHz", stop = "1 GHz", points = 1 }
[cell]
P1 = { type = "port", nodes = ["a", "0"], impedance = "50 ohm" }
P2 = { type = "port", nodes = ["a", "0"], impedance = "50 ohm" }
L = { type = "inductor", nodes = ["a", "0"], value = "2.5 nH" }
Rb = { type = "resistor", nodes = ["k", "0"], value = "Rb" }
D1.type = "varactor"
D1.nodes = ["k", "a"]
D1.cj0 = "52.48 pF"
D1.potential = "100 V"
D1.grading = 76
D1.bias = "1.2 V"
D2.type = "varactor"
D2.nodes = ["k", "0"]
D2.cj0 = "52.48 pF"
D2.potential = "100 V"
D2.grading = 76
D2.bias = "1.2 V"
[probes]
s21 = "S(P2, P1)"
stated = "IIP3(P2, P1, df)"
usual = "IIP3(P2, P1)"
"""

JUNCTION = """
format = 1
parameters.df = "1 MHz"
tones.pump = { frequency = "4.7 GHz", port = "P", power = "-108 dBm" }
probes = { gain = "IIP3(P, P, df)", idler = "IIP3(P@-2, P, df)" }
[cell]
P = { type = "port", nodes = ["a", "0"], impedance = "500 ohm" }
C = { type = "capacitor", nodes = ["a", "0"], value = "1 pF" }
J = { type = "junction", nodes = ["a", "0"], inductance = "1 nH", bias = "100 nA" }
"""


def volts(dbm, ohms):
    return np.sqrt(8 * ohms * 1e-3 * 10 ** (dbm / 10))


def torus(frequencies, sizes):
    """Each tone's angle on a grid, and s = jω at each harmonic of that grid."""
    angles = np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in sizes), indexing="ij")
    turns = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in sizes), indexing="ij")
    return angles, 2j * np.pi * sum(f * k for f, k in zip(frequencies, turns, strict=True))


def intercept(dbm, wave, *pump):
    """The worse intercept, from a spectrum whose first two axes are the tones'."""
    sides = [
        wave[(1, 0, *pump)] / wave[(2, -1, *pump)],
        wave[(0, 1, *pump)] / wave[(-1, 2, *pump)],
    ]
    return dbm + 10 * np.log10(np.abs(sides).min())


def pair_intercept(spacing, ohms):
    dbm = -30
    angles, s = torus([1e9 - spacing / 2, 1e9 + spacing / 2], [9, 9])
    s[0, 0] = 1e-3j
    slope = 52.48e-12 / 1.012**76

    def remainder(v):
        charge = -52.48e-12 * 100 / 75 * ((1.012 + v / 100) ** -75 - 1.012**-75)
        return np.fft.fft2(charge - slope * v)

    y = np.array(
        [
            [1 / 25 + 1 / (s * 2.5e-9) + s * slope, -s * slope],
            [-s * slope, 1 / ohms + 2 * s * slope],
        ]
    )
    z = np.linalg.inv(np.moveaxis(y, (0, 1), (2, 3)))
    source = np.fft.fft2(volts(dbm, 50) / 50 * np.cos(angles).sum(axis=0))
    a = k = np.zeros(s.shape)
    for _ in range(30):
        upper, lower = s * remainder(k - a), s * remainder(k)
        spectra = np.einsum("xyij,jxy->ixy", z, np.array([source + upper, -upper - lower]))
        a, k = np.fft.ifft2(spectra).real
    return intercept(dbm, spectra[0])


def junction_intercepts(spacing):
    dbm = -157
    flux = 2.067833848e-15 / (2 * np.pi)
    critical = flux / 1e-9
    rest = np.arcsin(100e-9 / critical)
    angles, s = torus([4.8e9 - spacing / 2, 4.8e9 + spacing / 2, 4.7e9], [6, 6, 13])
    source = volts(dbm, 500) * np.cos(angles[:2]).sum(axis=0) + volts(-108, 500) * np.cos(angles[2])
    linear = flux * s * (1 / 500 + s * 1e-12) + critical * np.cos(rest)

    def miss(phase):
        bend = np.sin(rest + phase) - np.sin(rest) - np.cos(rest) * phase
        return phase - np.fft.ifftn(np.fft.fftn(source / 500 - critical * bend) / linear).real

    phase = newton_krylov(miss, np.zeros(s.shape), f_tol=1e-11, method="gmres", inner_maxiter=40)
    leaving = flux * s * np.fft.fftn(phase) - np.fft.fftn(source) / 2
    return intercept(dbm, leaving, 0), intercept(dbm, leaving, -2)


def dbm_at(problem, probe, frequency):
    return 20 * np.log10(abs(problem.evaluate([frequency]).values[probe][0]))


@pytest.mark.parametrize(
    ("spacing", "ohms"), [(1e4, 1e5), (1e5, 1e5), (1e6, 1e5), (5e6, 1e3), (2e8, 300)]
)
def test_an_anti_series_pair_intermodulates_by_its_spacing(spacing, ohms):
    problem = loopsynth.Problem.from_toml(PAIR).set(df=spacing, Rb=ohms)
    assert dbm_at(problem, "stated", 1e9) == pytest.approx(pair_intercept(spacing, ohms), abs=0.01)


@pytest.mark.parametrize("spacing", [1e6, 4e7])
def test_a_pumped_junction_intermodulates_in_its_signal_and_its_idler(spacing):
    problem = loopsynth.Problem.from_toml(JUNCTION).set(df=spacing)
    found = [dbm_at(problem, probe, 4.8e9) for probe in ("gain", "idler")]
    assert found == pytest.approx(junction_intercepts(spacing), abs=0.01)


def test_a_power_sweep_has_a_curve_for_each_spacing():
    curves = loopsynth.Problem.from_toml(PAIR).power(points=2).power["probes"]
    assert {name: curve["iip3_spacing"] for name, curve in curves.items()} == {
        "s21": 1e5,
        "usual": 1e6,
    }
    assert curves["s21"]["iip3"] == pytest.approx(pair_intercept(1e5, 1e5), abs=0.01)
    assert curves["usual"]["iip3"] == pytest.approx(pair_intercept(1e6, 1e5), abs=0.01)


def test_a_spacing_is_searched_and_varied_like_any_parameter():
    text = PAIR.replace(
        'df = "100 kHz"',
        'df = { value = "5 kHz", min = "1 kHz", max = "1 MHz", tolerance = "10 %" }',
    )
    problem = loopsynth.Problem.from_toml(f"""{text}
        [goals]
        linear = {{ type = "mask", probe = "stated", at = "1 GHz", min = "25 dBm" }}
        wide = {{ type = "parameter", maximize = "df" }}""")
    result = problem.optimize()
    assert result.status == "met"
    assert pair_intercept(result.parameters["df"], 1e5) == pytest.approx(25, abs=0.01)
    assert result.problem.yield_(200).yield_["yield"] == pytest.approx(0.5, abs=0.12)
