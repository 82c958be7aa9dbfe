"""Reports in headless Chromium, and users' text in every output."""

import csv
import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from browser import body_of, layout_faults
from conftest import PROBLEMS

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
