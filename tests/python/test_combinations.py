"""Each element kind under each command, from the command line and from Python.

Both give the same result, or both refuse with the reason that `refusal` gives.
"""

import json
import subprocess

import numpy as np
import pytest
from conftest import COMMAND, ROOT

import loopsynth

SPECIMENS = ROOT / "tests/data/specimens"
# A name with a dash is a further form of its kind. A search with both a switch and a pump takes
# minutes, so the first form of the switch has the ring's capacitor unpumped.
KINDS = [*sorted(file.stem for file in SPECIMENS.glob("*.toml")), "switch-pumped"]

STUDY = """
sweep = { start = "0.9 GHz", stop = "1.1 GHz", points = 9 }
retune = { parameter = "f0", start = "0.99 GHz", stop = "1.01 GHz", points = 2 }
fit.La = { min = "8 nH", max = "10 nH" }
cell.La.value = "La"
cell.Lb.value = "Lb"
solver = { order = 3, tolerance = 0.02 }
search.effort = 0.1

[parameters]
f0 = "1 GHz"
x.tolerance = "2 %"
La = { value = "9 nH", tolerance = "2 %", per_cell = true }
Lb = { value = "12 nH", min = "10 nH", max = "14 nH" }

[goals]
gain = { type = "level", probe = "through", at = "f0", sense = "maximize", weight = 1 }
coil = { type = "parameter", minimize = "Lb", weight = 0.01 }

[networks.match]
across = ["b", "0"]
max_elements = 1
inductor = { min = "10 nH", max = "100 nH" }
capacitor = { min = "0.1 pF", max = "3 pF" }

[probes]
noise = "S(P[0], P[0])" # Cheaper than the specimen's own, which PROBES has.
"""

# The command line, and the same in Python.
STUDIES = {
    "analyze": lambda problem: problem.analyze(),
    "optimize": lambda problem: problem.optimize(),
    "synthesize": lambda problem: problem.synthesize(),
    "pareto --points 2": lambda problem: problem.pareto(2),
    "retune": lambda problem: problem.retune(),
    "retune --measured measured.ts": lambda problem: problem.retune("measured.ts"),
    "map --x x --y Lb --points 2": lambda problem: problem.map("x", "Lb", 2),
    "yield --samples 4": lambda problem: problem.yield_(4),
    "yield --samples 2 --trim Lb": lambda problem: problem.yield_(2, retune=["Lb"]),
    "power --points 3": lambda problem: problem.power(points=3),
    "modes": lambda problem: problem.modes(),
    "modes --lossless": lambda problem: problem.modes(lossless=True),
    "suggest": lambda problem: problem.suggest(),
}

# Each with the file that it writes, and that file's text or numbers from Python.
EXPORTS = {
    "--spice": ("loop.cir", lambda problem: problem.to_spice()),
    "--spice --growth": ("loop.cir", lambda problem: problem.to_spice(growth=True)),
    "--spice --nonlinear --dialect ltspice": (
        "loop.cir",
        lambda problem: problem.to_spice(nonlinear=True, dialect="ltspice"),
    ),
    "--smatrix": ("smatrix.csv", lambda problem: problem.s_parameters(1).s),
    "--green": ("green.csv", lambda problem: list(problem.fields().voltages.values())),
    "--abcd": ("abcd.csv", lambda problem: list(problem.abcd().probes.values())),
}

PROBES = [
    "NF(Q[1], P[0])",
    "Z(P[0])",
    "GD(Q[1], P[0])",
    "SPUR(P[0])",
    "ABSORBED(X, P[0])",
    "RADIATED(X, P[0])",
    "QE(Q[1], P[0])",
    "IIP3(Q[1], P[0])",
    "P1DB(Q[1], P[0])",
]

SLOW_CASES = {
    "spice": ("pareto", "synthesize"),
    "switch": ("pareto", "synthesize"),
    "junction": ("P1DB",),
}
NONLINEAR = {"varactor", "junction", "spice"}
LOSSLESS = {"capacitor-samples", "junction", "mutual", "transformer"}


def refusal(what, form):
    """The words with which that is refused, or None if it must work."""
    kind = form.split("-")[0]
    if what.startswith(("power", "IIP3", "P1DB", "--spice --nonlinear")) and kind not in NONLINEAR:
        return "needs a nonlinear element"
    if what.startswith(("ABSORBED", "RADIATED")) and form in LOSSLESS:
        return "has no loss"
    if what == "--abcd" and kind in {"mutual", "switch"}:
        return "has no ABCD matrix"
    if what.startswith("QE") and kind == "switch":
        return "switch"
    if what.startswith("RADIATED") and kind != "touchstone":
        return "takes the name of a touchstone element"
    return None


def with_each_kind(name, cases, every=1):
    """All pairs. The quick tests take first forms alone, each with one case in `every`, in turn."""
    firsts = [kind for kind in KINDS if "-" not in kind]
    pairs = []
    for kind in KINDS:
        for index, case in enumerate(cases):
            in_turn = kind in firsts and (firsts.index(kind) + index) % every == 0
            quick = in_turn and not case.startswith(SLOW_CASES.get(kind, ()))
            pairs.append(pytest.param(kind, case, marks=[] if quick else [pytest.mark.long]))
    return pytest.mark.parametrize(("kind", name), pairs, indirect=["kind"])


def command(words, file="study.toml"):
    name, *options = words.split()
    return subprocess.run([COMMAND, name, file, *options], capture_output=True, text=True)


def both(words, call, reason):
    """The command's output and Python's result, or None if both refuse as they should."""
    done = command(words + " --json -o out")
    if reason is None:
        assert done.returncode == 0, done.stderr
        return done.stdout, call(loopsynth.load("study.toml"))
    assert done.returncode == 2, done.stderr
    assert reason in done.stderr
    with pytest.raises(loopsynth.InputError, match=reason):
        call(loopsynth.load("study.toml"))
    return None


def assert_same(one, other):
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        one, other = list(one.values()), list(other.values())
    if isinstance(one, list):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert one == (pytest.approx(other, rel=1e-9, abs=0) if isinstance(one, float) else other)


@pytest.fixture
def kind(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base = json.dumps(str(SPECIMENS / f"{request.param.removesuffix('-pumped')}.toml"))
    unpumped = "cell.Ca.tones = []" if request.param == "switch" else ""
    (tmp_path / "study.toml").write_text(f"format = 1\nextends = {base}\n{unpumped}{STUDY}")
    return request.param


@pytest.mark.parametrize("kind", KINDS, indirect=True)
def test_check(kind):
    printed, described = both("check", loopsynth.Problem.describe, None)
    assert "Lb" in described
    assert json.dumps(described, ensure_ascii=False)[1:-1] in printed


@with_each_kind("words", STUDIES, every=4)
def test_study(kind, words, tmp_path):
    if "--measured" in words:
        assert command("analyze --set La=9.3nH -o measured").returncode == 0
        next(tmp_path.glob("measured/network.*")).rename("measured.ts")
    if found := both(words, STUDIES[words], refusal(words, kind)):
        printed, result = found
        assert_same(json.loads(printed), result.data)
        assert (result.status, result.stability["verdict"]) == ("met", "stable")
        if result.fit:
            assert result.fit["parameters"]["La"]["value"] == pytest.approx(9.3e-9, rel=1e-3)
        result.write("python")
        files = [
            sorted(path.name for path in (tmp_path / own).iterdir()) for own in ("out", "python")
        ]
        assert files[0] == files[1]
        assert "Stable" in result._repr_html_()


@with_each_kind("flags", EXPORTS)
def test_export(kind, flags, tmp_path):
    file, call = EXPORTS[flags]
    if found := both(f"export {flags}", call, refusal(flags, kind)):
        text = (tmp_path / "out" / file).read_text()
        if isinstance(found[1], str):
            assert text == found[1]
        else:
            rows = [line.rsplit(",", 2) for line in text.splitlines()[1:]]
            written = {complex(float(re), float(im)) for _, re, im in rows}
            assert np.isfinite(found[1]).all()
            assert set(np.ravel(found[1])) <= written


@with_each_kind("probe", PROBES, every=4)
def test_probe(kind, probe, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(study.read_text() + f'own = "{probe}"\n')
    if found := both("analyze", loopsynth.Problem.analyze, refusal(probe, kind)):
        printed, result = found
        assert_same(json.loads(printed), result.data)
        problem = loopsynth.load(study)
        slope = problem.evaluate(1e9, x=1).gradient["own"][0, 0]
        below, above = (problem.evaluate(1e9, x=x).values["own"][0] for x in (0.9999, 1.0001))
        assert slope == pytest.approx((above - below) / 2e-4, rel=1e-3, abs=1e-6 * abs(above))
