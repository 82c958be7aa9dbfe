"""Yield, loads and trims, through the command and the package."""

import csv
import json

import pytest
from conftest import PROBLEMS
from distributed import Client, LocalCluster

import loopsynth

TRIMS = PROBLEMS / "circulator-trims.toml"
QUICK_YIELD = "search = { yield = 0.8, samples = 200 }"


def test_every_summary_and_report_tells_the_fragility(run, tmp_path):
    summary = run("analyze", PROBLEMS / "circulator.toml", "-o", "out").stdout
    for text in summary, (tmp_path / "out" / "report.html").read_text():
        assert "stable up to a VSWR of 2.15" in text
        assert "pump.frequency" in text.split("Fragility")[1]
    stability = json.loads((tmp_path / "out" / "result.json").read_text())["stability"]
    assert stability["worst_load"]["points"][0]["port"] == "P"


def test_a_yield_that_is_missed_exits_1(run, derive):
    tables = f'{QUICK_YIELD}\nparameters.C0.tolerance = "15 %"'
    done = run("optimize", derive("circulator-hardware", tables), status=1)
    assert "of builds pass" in done.stdout
    assert "where 80 % must" in done.stderr


def test_a_front_against_yield_is_written_with_a_file_for_each_share(run, derive, tmp_path):
    tables = f'{QUICK_YIELD}\nparameters.M.tolerance = "3 %"\ngoals.width.centered = true'
    run("pareto", derive("circulator-mismatch", tables), "--points", 3, "-o", "out")
    with (tmp_path / "out" / "front.csv").open() as file:
        rows = list(csv.DictReader(file))
    widths = [float(row["goal_width_hz"]) for row in rows]
    assert len(rows) == 3
    assert widths == sorted(widths, reverse=True)
    assert all(float(row["max_vswr"]) >= 2 for row in rows)
    again = loopsynth.load(tmp_path / "out" / rows[0]["file"]).analyze()
    assert again.goals["width"]["value"] == widths[0]
    assert again.yield_["required"] == 0.5


def test_measurements_at_two_settings_are_fitted_cell_by_cell(run, tmp_path):
    drifted = [7.566e-12, 7.956e-12, 8.112e-12]
    device = loopsynth.load(TRIMS, C0=drifted)
    device.analyze().write(tmp_path / "a")
    device.set(fm="2.5 GHz").analyze().write(tmp_path / "b")
    files = "--measured", "a/network.s3p", "--measured", "b/network.s3p"
    result = json.loads(run("retune", TRIMS, *files, "--with", "fm=2.5GHz", "--json").stdout)
    for cell, value in enumerate(drifted):
        assert result["parameters"][f"C0[{cell}]"] == pytest.approx(value, rel=1e-5, abs=0)
    both = [tmp_path / "a/network.s3p", (tmp_path / "b/network.s3p", {"fm": 2.5e9})]
    assert loopsynth.load(TRIMS).retune(both).parameters == result["parameters"]
    assert "POOR FIT" in run("retune", TRIMS, *files, status=1).stdout
    assert "must follow" in run("retune", TRIMS, "--with", "fm=1", *files, status=2).stderr


def test_yield_after_retuning(run):
    words = "yield", TRIMS, "--samples", 10, "--json"
    found = json.loads(run(*words, "--trim", "bias", "--trim", "fm").stdout)["yield"]
    assert found["trims"] == ["fm", "bias[0]", "bias[1]", "bias[2]"]
    assert found["yield"] > found["untuned"]
    by_default = json.loads(run(*words, "--retune").stdout)["yield"]
    assert loopsynth.load(TRIMS).yield_(10, retune=True).yield_ == by_default


def test_dask_gives_the_same_design_for_yield(derive):
    problem = loopsynth.load(derive("circulator-hardware", QUICK_YIELD))
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        assert problem.optimize(client=client).data == problem.optimize().data
