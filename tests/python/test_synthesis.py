"""A synthesis through the command, from Python and on a cluster."""

import csv
import json
import pickle

import pytest
from browser import layout_faults
from conftest import start_and_wait
from distributed import Client, LocalCluster

import loopsynth


@pytest.fixture
def two_parts(derive):
    return derive("circulator-synthesis", "networks.match.max_elements = 2")


def rows_of(file):
    with file.open() as text:
        return list(csv.DictReader(text))


def test_the_command_writes_a_plain_problem_for_each_size(run, two_parts, tmp_path):
    shown = run("synthesize", two_parts, "-o", "out").stdout
    out = tmp_path / "out"
    result = json.loads((out / "result.json").read_text())
    assert [point["elements"] for point in result["front"]] == [0, 1, 2]
    assert result["topology"] in shown
    others = result["synthesis"]["runners_up"]
    assert others
    for table, designs in [("front.csv", result["front"]), ("runners-up.csv", others)]:
        for row, design in zip(rows_of(out / table), designs, strict=True):
            assert row["topology"] == design["topology"]
            again = json.loads(run("analyze", out / row["file"], "--json").stdout)
            assert again["goals"] == design["goals"]
    assert (out / "design.toml").read_text() == (out / "front" / "point-02.toml").read_text()
    assert layout_faults(out / "report.html") == []
    parts = {row["name"]: row for row in rows_of(out / "parts.csv")}
    added = [name for name in result["parameters"] if name.startswith("match_")]
    assert len(added) == 2
    for name in added:
        assert float(parts[name]["value"]) == result["parameters"][name]
        assert name in (out / "schematic.svg").read_text()


def test_goals_that_no_network_meets_exit_with_1(run, derive):
    gain = 'goals.gain = { type = "mask", probe = "match", at = 1.66e9, min = 60 }'
    problem = derive("circulator-synthesis", f"networks.match.max_elements = 1\n{gain}")
    result = json.loads(run("synthesize", problem, "--set", "M=0.01", "--json", status=1).stdout)
    assert {point["status"] for point in result["front"]} == {"unmet"}


def test_a_killed_synthesis_resumes(run, two_parts, tmp_path):
    journal = tmp_path / "out" / ".synthesize.journal"
    process = start_and_wait(
        ["synthesize", two_parts, "-o", "out"],
        tmp_path,
        lambda: journal.exists() and journal.stat().st_size > 30_000,
    )
    process.kill()
    process.wait()
    resumed = run("synthesize", two_parts, "-o", "out", "--json")
    assert "resumed from" in resumed.stderr
    unbroken = run("synthesize", two_parts, "--json")
    assert json.loads(resumed.stdout)["front"] == json.loads(unbroken.stdout)["front"]
    assert not journal.exists()


def test_python_and_dask_give_the_same_designs(two_parts, tmp_path):
    problem = loopsynth.load(two_parts)
    result = problem.synthesize()
    assert (result.elements, len(result.networks["match"])) == (2, 2)
    for design in [*result.front, *result.runners_up]:
        assert design.problem.analyze().goals == design.goals
    pickle.loads(pickle.dumps(result)).write(tmp_path / "out")
    assert (tmp_path / "out" / "schematic.svg").exists()
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        assert problem.synthesize(client=client).data == result.data
