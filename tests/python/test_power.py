"""Large signals and pumps through ports, by the command and from Python."""

import csv
import json
import pickle

import numpy as np
import pytest
from browser import layout_faults
from conftest import PROBLEMS

import loopsynth

BUILDS = """
[parameters]
Pp = { value = "-121 dBm", min = "-123 dBm", max = "-119 dBm", tolerance = "0.1 dB" }
LJ = { value = "1 nH", min = "0.99 nH", max = "1.01 nH", tolerance = "0.02 %" }
[cell]
J.inductance = "LJ"
[goals]
gain = { type = "mask", probe = "gain", at = "4.749 GHz", min = "12 dB", max = "15 dB" }
"""


def test_power_writes_its_table_plot_and_figures(run, tmp_path):
    file = PROBLEMS / "circulator-varactor.toml"
    done = run("power", file, "--at", "1.66GHz", "--from", "-10", "--to", "2 W", "-o", "out")
    assert "27.15 dBm" in done.stdout
    power = json.loads((tmp_path / "out" / "result.json").read_text())["power"]
    through = power["probes"]["through"]
    assert power["input"][0] == pytest.approx(-10)
    assert power["input"][-1] == pytest.approx(33.0103)
    assert through["level"][0] == pytest.approx(through["small_signal"], abs=1e-3)
    assert (through["level"][-1], through["flags"][-1]) == (None, "conduction")
    known = [pair for pair in zip(power["input"], through["level"], strict=True) if pair[1]]
    at_limit = np.interp(through["p1db"]["power"], *zip(*known, strict=True))
    assert at_limit == pytest.approx(through["small_signal"] - 1, abs=0.01)
    with (tmp_path / "out" / "power.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert float(rows[3]["through_db"]) == through["level"][3]
    assert (rows[-1]["through_db"], rows[-1]["through_flag"]) == ("", "conduction")
    report = tmp_path / "out" / "report.html"
    assert (tmp_path / "out" / "power.svg").read_text() in report.read_text()
    assert layout_faults(report) == []


def test_a_file_without_a_frequency_has_its_p1db_only_where_asked(tmp_path):
    file = tmp_path / "unswept.toml"
    file.write_text((PROBLEMS / "circulator-varactor.toml").read_text().partition("[sweep]")[0])
    result = loopsynth.load(file).power(1.66e9, probes=["through"], points=3)
    assert result.compression == []
    assert result.power["probes"]["through"]["p1db"]["power"] == pytest.approx(27.1, abs=0.2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("circulator", "needs a nonlinear element"),
        ("circulator-varactor --from 20 --to 10", "from its lower"),
        ("circulator-varactor --from 3V", "is not a power"),
        ("circulator-varactor --probe thru", "through"),
        ("circulator-varactor --points 1", "from 2 points"),
        ("josephson-amplifier --probe efficiency", "no power sweep"),
    ],
)
def test_power_refuses_with_its_reason(run, words, cause):
    name, *options = words.split()
    assert cause in run("power", PROBLEMS / f"{name}.toml", *options, status=2).stderr


def test_python_has_the_pump_and_the_power(tmp_path):
    problem = loopsynth.load(PROBLEMS / "josephson-amplifier.toml")
    result = pickle.loads(pickle.dumps(problem.power(4.74e9, probes=["gain"], points=5)))
    assert result.pump["swings"][0]["name"] == "J"
    assert result.power["probes"]["gain"]["p1db"]["limit"] == "expansion"
    result.write(tmp_path)
    assert (tmp_path / "power.csv").exists()
    assert "sin(" in problem.to_spice(nonlinear=True)
    with pytest.raises(loopsynth.NumericalError, match="critical current"):
        problem.set(Pp="-60 dBm").analyze()


def test_qe_has_the_level_of_a_ratio_of_powers(derive, tmp_path):
    tables = "cell.P.temperature = '0.2 K'\nsweep.points = 3"
    result = loopsynth.load(derive("josephson-amplifier", tables)).analyze()
    levels = 10 * np.log10(result.probes["efficiency"].real)
    assert levels.min() < -0.1
    assert result.db("efficiency") == pytest.approx(levels)
    result.write(tmp_path / "out")
    with (tmp_path / "out" / "sweep.csv").open() as table:
        assert [float(row["efficiency_db"]) for row in csv.DictReader(table)] == pytest.approx(
            levels
        )


def test_a_pump_through_a_port_is_designed_for_yield(derive):
    problem = loopsynth.load(derive("josephson-amplifier", f"search.yield = '90 %'\n{BUILDS}"))
    result = problem.optimize()
    assert result.status == "met"
    assert result.problem.yield_(400, seed=7).yield_["yield"] > 0.85
    again = result.problem.analyze()
    assert again.goals["gain"]["nominal"] == result.goals["gain"]["nominal"]


def test_a_search_with_a_pump_is_the_same_on_any_threads(derive):
    problem = loopsynth.load(derive("josephson-amplifier", BUILDS))
    assert problem.optimize(threads=1).parameters == problem.optimize(threads=2).parameters


def test_a_map_flags_the_points_beyond_a_junctions_law(derive):
    tables = BUILDS.replace("-119 dBm", "-60 dBm")
    points = loopsynth.load(derive("josephson-amplifier", tables)).map("Pp", "LJ", 3).map["points"]
    assert [point["flags"] for point in points[:3]] == [[], ["unphysical"], ["unphysical"]]
