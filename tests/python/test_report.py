"""Reports in headless Chromium, and users' text in every output."""

import csv
import json
import random
import re
import subprocess
from xml.etree import ElementTree

import pytest
from browser import body_of, layout_faults
from conftest import PROBLEMS

import loopsynth

NASTY = "=1+1</script><script>console.log('x')</script>\"'&\n.control"

ACT = """<script>
const seen = { scripts: document.scripts.length, title: document.querySelector("h1").textContent };
const trace = document.querySelector("section > .chart polyline[data-name='%s']");
const at = new DOMPoint(trace.points[0].x, trace.points[0].y).matrixTransform(trace.getScreenCTM());
trace.dispatchEvent(new MouseEvent("mousemove", { bubbles: true, clientX: at.x, clientY: at.y }));
seen.tip = document.getElementById("tip").textContent;
document.querySelector("[data-pick='2']")?.dispatchEvent(new MouseEvent("click"));
seen.picked = document.querySelector(".pick:not([hidden]) h2")?.textContent;
document.body.textContent = JSON.stringify(seen);
</script>"""


def browse(report, trace="nothing"):
    """Hovers over the start of a trace and picks a point."""
    page = report.with_name("acted.html")
    page.write_text(report.read_text() + ACT % trace)
    return body_of(page)


@pytest.mark.parametrize(
    ("words", "plot"),
    [
        ("analyze circulator", "spectrum"),
        ("optimize circulator-match-band", "smith"),
        ("pareto circulator-front --points 4", "front"),
        ("retune circulator-target", "table-1"),
        ("map circulator-usable-band --x M --y fm --points 6", "map-1"),
        ("yield circulator-hardware --samples 50", "yield-1"),
        ("modes circulator", "dispersion-modulated"),
        ("suggest circulator", "dispersion"),
    ],
)
def test_each_report_works_offline(run, tmp_path, words, plot):
    command, name, *options = words.split()
    run(command, PROBLEMS / f"{name}.toml", *options, "-o", "out")
    report = tmp_path / "out" / "report.html"
    assert (tmp_path / "out" / f"{plot}.svg").read_text() in report.read_text()
    assert not re.search(r"(src|href)=\"(?!data:)|url\(|@import", report.read_text())
    seen = browse(report, "idler")
    assert re.fullmatch(r"[a-z ]+\n1\.\d+ GHz, -?[\d.]+ dB", seen["tip"])
    assert seen.get("picked") == ("Point 3" if command == "pareto" else None)
    assert layout_faults(report) == []


def test_users_text_stays_text(run, derive, tmp_path):
    name = json.dumps(NASTY)
    problem = derive(
        "circulator-target",
        f"""title = {name}
        probes.{name} = "S(P[1], P[1])"
        goals.{name} = {{ type = "mask", probe = {name}, at = 1.66e9, max = 0 }}
        cell.{name} = {{ type = "resistor", nodes = ["a", {name}], value = 1e6 }}
        cell.tie = {{ type = "port", nodes = [{name}, "0"], impedance = 50 }}
        retune.points = 2""",
    )
    out = tmp_path / "out"
    run("retune", problem, "-o", out)
    run("export", out / "design.toml", "--spice", "--green", "--duration", "1 ns", "-o", out)
    one_line = NASTY.replace("\n", " ")
    seen = browse(out / "report.html", "idler")
    assert (seen["scripts"], seen["title"]) == (2, one_line)
    assert one_line in ElementTree.parse(out / "response.svg").getroot().itertext()
    for file in out.glob("*.csv"):
        with file.open() as text:
            cells = [cell for row in csv.reader(text) for cell in row]
        assert any(one_line in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)
    lines = (out / "loop.cir").read_text().splitlines()
    assert lines.count(".control") == 1
    assert [line for line in lines if "<" in line] == [f'* loopsynth: "{one_line}"']
    subprocess.run(["ngspice", "-b", "loop.cir"], cwd=out, capture_output=True, check=True)
    assert (out / "transient.txt").exists()


@pytest.mark.parametrize("slow", [False, pytest.param(True, marks=pytest.mark.long)])
def test_every_shipped_circuit_is_drawn_without_overlaps(run, tmp_path, slow):
    for file in PROBLEMS.glob("*.toml"):
        if slow == (file.stem in ("josephson-chain", "antenna-buildable")):
            run("analyze", file)
    assert layout_faults(*tmp_path.glob("results/*/report.html")) == []


def test_the_layout_check_sees_an_overlap(run, tmp_path):
    run("analyze", PROBLEMS / "circulator.toml", "-o", "out")
    report = tmp_path / "out" / "report.html"
    report.write_text(report.read_text().replace(">a+1</text>", f">{'wide ' * 60}</text>"))
    faults = " ".join(layout_faults(report))
    assert "overlaps" in faults
    assert "is clipped" in faults


def random_netlist(chance):
    """Meshes with long names, and parts of every shape."""
    nodes = [f"n{i}" + "_long" * chance.choice([0, 0, 0, 3]) for i in range(chance.randint(2, 9))]
    cell = {
        f"R{i}": {"type": "resistor", "nodes": [n, "0"], "value": 99} for i, n in enumerate(nodes)
    }
    cell["R0"] = {"type": "port", "nodes": [nodes[0], "0"], "impedance": 50}
    for i, node in enumerate(nodes[1:]):
        cell[f"S{i}"] = {"type": "resistor", "nodes": [node, nodes[i // 2]], "value": 9}
    kinds = [
        {"type": "capacitor", "value": 1e-12, "tones": ["pump"]},
        {"type": "inductor", "value": "1 nH * (1 + cell/10)", "q": 40, "at": 1e9},
        {"type": "line", "impedance": 50, "angle": 30, "at": 1e9, "loss": 0.1},
        {"type": "conductance", "value": 0.01},
        {"type": "varactor", "cj0": 1e-12, "bias": 3},
    ]
    for i in range(chance.randint(1, 14)):
        first, second = chance.sample(nodes, 2)
        second = chance.choice([second, second, f"{second}+1", "0"])
        name = f"E{i}" + "WIDE" * chance.choice([0, 0, 0, 9])
        if chance.random() < 0.3:
            cell[f"F{i}"] = {**chance.choice(kinds), "nodes": [first, f"inner{i}"]}
            first = f"inner{i}"
        cell[name] = {**chance.choice(kinds), "nodes": [first, second]}
    cell["X"] = {"type": "transformer", "nodes": [*nodes[:2], "far", "0"], "ratio": 2}
    cell["La"] = {"type": "inductor", "nodes": ["far", "0"], "value": 1e-8}
    cell["K"] = {"type": "mutual", "inductors": ["La", "La+1"], "k": 0.1}
    return {
        "format": 1,
        "loop": {"cells": chance.choice([3, 12]), "shape": "ring"},
        "tones": {"pump": {"frequency": 1.3e8, "depth": 0.01, "phase": 120}},
        "cell": cell,
        "probes": {"match": "S(R0[0], R0[0])"},
        "sweep": {"start": 9e8, "stop": 1.1e9, "points": 5},
        "solver": {"order": 1},
    }


def test_any_netlist_is_drawn_without_overlaps(tmp_path):
    for seed in range(8):
        result = loopsynth.load(random_netlist(random.Random(seed))).analyze()
        result.write(tmp_path / str(seed))
    assert layout_faults(*tmp_path.glob("*/report.html")) == []


def test_a_band_beyond_the_sweep_is_plotted_whole(run, derive, tmp_path):
    problem = derive("circulator-match-band", 'sweep = { start = "1.65 GHz", stop = "1.67 GHz" }')
    result = json.loads(run("optimize", problem, "-o", "out", "--json").stdout)
    axis = re.search(r'data-x="([^"]*)"', (tmp_path / "out" / "response.svg").read_text())[1]
    low, high, unit = axis.split()[2:5]
    band = result["goals"]["width"]["band"]
    assert unit == "GHz"
    assert float(low) * 1e9 < band[0] < band[1] < float(high) * 1e9
