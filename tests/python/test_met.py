"""A design that is `met` withstands a build, a load and a weaker pump together."""

from dataclasses import replace

import numpy as np
import pytest
from monodromy import Tank
from scipy.stats import binom

import loopsynth

SIGNAL = 1e9
BUILDS = 24
ATTACKS = 8
NOISE = 1e-5  # Nepers per period: the integration's error is well below that.


def random_tank(random, through_port):
    """Its pump lies a little off the sum of two modes, so that a deeper one can pass through it."""
    capacitance = 10e-12
    omega = 2 * np.pi * SIGNAL
    paired = not through_port and random.random() < 0.5
    idler = random.uniform(2.4, 3.2)
    coupling = random.uniform(0.3e-12, 0.6e-12) if paired else 1e-15
    tank = Tank(
        impedance=(random.uniform(150, 400) if paired else random.uniform(15, 60))
        / (omega * capacitance),
        capacitance=capacitance,
        inductance=1 / (omega**2 * (capacitance + coupling)),
        loss=omega * capacitance / random.uniform(500, 2000),
        coupling=coupling,
        idler_capacitance=2e-12,
        idler_inductance=1 / ((idler * omega) ** 2 * (2e-12 + coupling)),
        idler_loss=idler * omega * 2e-12 / random.uniform(200, 400),
        pump_frequency=SIGNAL
        * (1 + idler + random.uniform(0, 0.06) if paired else random.uniform(1.98, 2.02)),
    )
    return replace(tank, junction_voltage=12) if through_port else tank


def problem_for(tank, random):
    """The strongest pump, which takes the design to the very edge of an oscillation."""

    def part(kind, node, value):
        return {"type": kind, "nodes": [node, "0"], "value": value}

    through_port = np.isfinite(tank.junction_voltage)
    drive = (
        {"value": 1e-4, "min": 1e-6, "max": "1 W"} if through_port else {"value": 0.01, "min": 0}
    )
    tolerances = {"drive": random.uniform(0.01, 0.06), "L": random.uniform(0.001, 0.01)}
    tables = {
        "format": 1,
        "parameters": {
            "drive": {"max": 0.35, **drive, "tolerance": f"{100 * tolerances['drive']} %"},
            "L": {"value": tank.inductance, "tolerance": f"{100 * tolerances['L']} %"},
        },
        "tones": {"pump": {"frequency": tank.pump_frequency}},
        "cell": {
            "P": {"type": "port", "nodes": ["a", "0"], "impedance": tank.impedance},
            "L": part("inductor", "a", "L"),
            "R": part("resistor", "a", 1 / tank.loss),
            "K": {"type": "capacitor", "nodes": ["a", "b"], "value": tank.coupling},
            "Ci": part("capacitor", "b", tank.idler_capacitance),
            "Li": part("inductor", "b", tank.idler_inductance),
            "Ri": part("resistor", "b", 1 / tank.idler_loss),
        },
        "goals": {"most": {"type": "parameter", "maximize": "drive"}},
        "search": {"yield": random.choice([0, 0.8, 0.9]).item(), "samples": 200},
    }
    if through_port:
        tables["tones"]["pump"] |= {"port": "P", "power": "drive"}
        law = {"cj0": tank.capacitance * np.sqrt(12).item(), "potential": 1, "bias": 11}
        tables["cell"]["C"] = {"type": "varactor", "nodes": ["a", "0"], **law}
    else:
        tables["tones"]["pump"]["depth"] = "drive"
        tables["cell"]["C"] = {**part("capacitor", "a", tank.capacitance), "tones": ["pump"]}
    if random.random() < 0.8:
        tables["cell"]["P"]["mismatch"] = random.uniform(1.2, 3)
    return tables, tolerances


def aimed_loads(tank, vswr, stability, random, size):
    """Of many random loads on the rim of the VSWR, those most like the worst, and some others."""
    drawn = 20000
    loads = {"reflection": random.choice([-1, 1], drawn) * (vswr - 1) / (vswr + 1)}
    for name in ("first", "second"):
        loads[f"{name}_centre"] = SIGNAL * random.uniform(0.4, 4, drawn)
        loads[f"{name}_q"] = random.uniform(0.7, 4, drawn)
    worst = stability.get("worst_load") or {}
    likeness = np.zeros(drawn)
    for point in worst.get("points", [])[:2] + worst.get("pump_points", [])[:1]:
        wanted = complex(point["reflection"]["re"], point["reflection"]["im"])
        likeness += (replace(tank, **loads).reflection_at(point["frequency"]) / wanted).real
    best = np.argsort(-likeness)[:20]
    picks = np.where(
        random.random(size) < 0.75, random.choice(best, size), random.integers(drawn, size=size)
    )
    return {name: values[picks] for name, values in loads.items()}


def attack(seed):
    """None if the design is not met. Else whether it oscillates, and its builds that do and may."""
    random = np.random.default_rng(seed)
    through_port = seed % 3 == 0
    tank = random_tank(random, through_port)
    tables, tolerances = problem_for(tank, random)
    result = loopsynth.load(tables).optimize(threads=1)
    if result.status != "met":
        return None
    # Row 0 to 3 are the design, and each further row is a build.
    rows, designs = BUILDS + 4, 4
    shape = (rows, ATTACKS)
    errors = {name: random.uniform(-size, size, (rows, 1)) for name, size in tolerances.items()}
    for error in errors.values():
        error[:designs] = 0
    pump = np.where(random.random(shape) < 0.4, 1, random.uniform(0, 1, shape) ** 0.5)
    drive = result.parameters["drive"] * (1 + errors["drive"])
    vswr = tables["cell"]["P"].get("mismatch", 1)
    growth = replace(
        tank,
        inductance=np.broadcast_to(tank.inductance * (1 + errors["L"]), shape).ravel(),
        **(
            {"power": (drive * pump**2).ravel()}
            if through_port
            else {"depth": (drive * pump).ravel()}
        ),
        **aimed_loads(tank, vswr, result.stability, random, pump.size),
    ).growth()
    oscillates = (growth.reshape(shape) > NOISE).any(axis=1)
    return oscillates[:designs].any(), oscillates[designs:].sum(), 1 - tables["search"]["yield"]


def check_designs(first_seed, wanted):
    outcomes = {}
    seed = first_seed
    while len(outcomes) < wanted:
        assert seed < first_seed + wanted * 1.1 + 1, "a weak enough pump always meets these goals"
        if outcome := attack(seed):
            outcomes[seed] = outcome
        seed += 1
    assert [seed for seed, (nominal, _, _) in outcomes.items() if nominal] == []
    with_yield = {seed: outcome[1:] for seed, outcome in outcomes.items() if outcome[2] < 1}
    for seed, (failed, allowed) in with_yield.items():
        assert failed <= binom.ppf(0.9999, BUILDS, allowed), seed
    failed, allowed = np.sum(list(with_yield.values()), axis=0)
    assert failed <= BUILDS * allowed + 2 * np.sqrt(BUILDS * allowed)
    # The attack has teeth: it does find builds that oscillate.
    assert sum(outcome[1] for outcome in outcomes.values()) > wanted


def test_the_monodromy_has_mathieus_threshold():
    """A tank of quality Q oscillates from a depth of 1/Q, or 1/(Q VSWR) behind its worst load."""
    tank = Tank(
        100 / (2 * np.pi * 1e-2), 1e-11, 1 / (4e7 * np.pi**2), 0, 1e-20, 1e-12, 1e-8, 1e-3, 2e9
    )
    depth = np.array([0.0098, 0.0102, 0.0049, 0.0051])
    growth = replace(tank, depth=depth, reflection=np.array([0, 0, 1, 1]) / 3).growth()
    assert list(growth > 0) == [False, True, False, True]


def test_met_designs_withstand_builds_loads_and_weaker_pumps():
    check_designs(1000, 9)


@pytest.mark.long
@pytest.mark.parametrize("first_seed", [0, 100, 200, 300])
def test_two_hundred_met_designs_do(first_seed):
    check_designs(first_seed, 50)
