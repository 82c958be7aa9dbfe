"""The command as a user meets it: output, exit status, limits and faults."""

import csv
import json
import os
import resource
import shlex
import signal
import subprocess
import time

import pytest
from conftest import PROBLEMS, each_program, start_and_wait

CIRCULATOR = PROBLEMS / "circulator.toml"


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_json_is_all_of_standard_output_and_equals_the_file(run, tmp_path):
    result = json.loads(run("optimize", PROBLEMS / "circulator-target.toml", "--json").stdout)
    folder = tmp_path / "results" / "circulator-target"
    assert result == json.loads((folder / "result.json").read_text())
    assert (result["format"], result["status"]) == (1, "met")
    assert {"sweep.csv", "network.s3p", "design.toml", "report.html"} <= contents(folder).keys()
    with (folder / "sweep.csv").open() as file:
        assert [float(r["match_im"]) for r in csv.DictReader(file)] == result["probes"]["match"][
            "im"
        ]
    again = json.loads(run("analyze", folder / "design.toml", "--json").stdout)
    assert (again["goals"], again["probes"]) == (result["goals"], result["probes"])


def test_exit_statuses(run, derive, tmp_path):
    assert "loopsynth 0." in run("--version").stdout
    assert "optimize" in run("--help").stdout
    assert (
        "among 0 deg, 120 deg, 240 deg" in run("check", PROBLEMS / "circulator-target.toml").stdout
    )
    assert run("analyze", CIRCULATOR, "--quiet").stdout == ""
    assert "OSCILLATES" in run("analyze", PROBLEMS / "amplifier.toml", "--quiet").stderr
    impossible = derive("circulator-match-band", "goals.loss.min = '30 dB'")
    assert "loss" in run("optimize", impossible, status=1).stdout
    assert (tmp_path / "results" / "derived" / "design.toml").exists()
    assert '"analyze"' in run("analyse", CIRCULATOR, status=2).stderr
    assert "name=value" in run("analyze", CIRCULATOR, "--set", "M", status=2).stderr
    assert "cannot read" in run("analyze", "missing.toml", status=2).stderr
    assert "nothing to search" in run("optimize", CIRCULATOR, status=2).stderr
    assert "cannot make" in run("analyze", CIRCULATOR, "-o", impossible / "x", status=3).stderr


def test_set_and_order_reach_the_result(run):
    words = "--set", "fm=2.5 GHz", "--set", "M=0.3", "--order", "3", "--json"
    result = json.loads(run("analyze", CIRCULATOR, *words).stdout)
    assert result["parameters"] == {"M": 0.3, "fm": 2.5e9, "step": 120}
    assert result["harmonics"]["order"] == [3]


@pytest.mark.parametrize(
    "kind", ["circulator", "amplifier", "antenna", "filter", "n-path", "josephson"]
)
def test_starters_optimise_and_are_never_replaced(run, kind, tmp_path):
    run("new", kind)
    shown = run("optimize", f"{kind}.toml").stdout
    assert "goals met" in shown
    power = f"loopsynth power results/{kind}/design.toml"
    starter = (tmp_path / f"{kind}.toml").read_text()
    assert (power in shown) == (power in starter) == (kind == "josephson")
    assert "exists already" in run("new", kind, status=2).stderr


def test_exports(run, tmp_path):
    words = "--spice", "--smatrix", "--green", "--abcd", "--at", "1.6 GHz", "--drive", "P[m=1]:2:90"
    run("export", CIRCULATOR, *words, "-o", "out")
    assert contents(tmp_path / "out").keys() - {".loopsynth-files"} == {
        "loop.cir", "smatrix.csv", "smatrix.s9p", "green.csv", "abcd.csv",
    }  # fmt: skip
    expected = json.loads(run("analyze", CIRCULATOR, "--json").stdout)["probes"]["idler"]["re"][0]
    with (tmp_path / "out" / "smatrix.csv").open() as file:
        row = next(r for r in csv.DictReader(file) if (r["out"], r["in"]) == ("P[1]@-1", "P[0]"))
    assert float(row["re"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "tables",
    [
        "loop.cells = 100000000",
        "solver.order = 256",
        "loop.cells = 4096\ntones.first = { closed = false, phase = 91 }",
        "sweep.points = 2000000000",
        "title = " + "[" * 5000,
        "a" + ".a" * 100_000 + " = 1",
        "x = [" + "1," * 2_000_000 + "]",
        "#" + "x" * 9_000_000,
        "".join(f"tones.t{i} = {{ frequency = 1e9, depth = 0, phase = 0 }}\n" for i in range(9)),
    ],
    ids=lambda tables: tables[:20],
)
def test_oversized_input_is_refused_under_a_memory_cap(run, derive, tables):
    cap = limited(resource.RLIMIT_AS, 1 << 30)
    message = run("analyze", derive("antenna", tables), status=2, preexec_fn=cap).stderr
    assert "limit" in message or "maximum" in message


def test_a_full_disk_leaves_earlier_results(run, tmp_path):
    run("optimize", PROBLEMS / "circulator-target.toml", "-o", "out")
    before = contents(tmp_path / "out")
    full = limited(resource.RLIMIT_FSIZE, 20_000)
    failed = run("analyze", CIRCULATOR, "--set", "M=0.1", "-o", "out", status=3, preexec_fn=full)
    assert "cannot write" in failed.stderr
    assert contents(tmp_path / "out") == before


def test_an_output_never_replaces_an_input(run, tmp_path):
    hardware = PROBLEMS / "circulator-hardware.toml"
    run("optimize", hardware, "-o", "out")
    before = contents(tmp_path / "out")
    assert "an input" in run("optimize", "out/design.toml", "-o", "out", status=2).stderr
    measured = "--measured", "out/network.s3p"
    assert "an input" in run("retune", hardware, *measured, "-o", "out/.", status=2).stderr
    assert contents(tmp_path / "out") == before


@each_program
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_writes_the_best_so_far_and_then_kills(program, number, derive, tmp_path):
    endless = derive("tank-amplifier-band", "search.effort = 1000")
    process = start_and_wait(
        ["optimize", endless, "-o", "out"], tmp_path, (tmp_path / "out").exists, program
    )
    process.send_signal(number)
    assert b"loopsynth analyze out/design.toml" in process.communicate()[0]
    assert process.returncode == -number
    assert json.loads((tmp_path / "out" / "result.json").read_text())["status"] == "interrupted"
    assert (tmp_path / "out" / "design.toml").exists()


@pytest.mark.parametrize(
    ("words", "writes"),
    [(["analyze"], True), (["optimize"], True), (["modes"], False), (["export", "--green"], False)],
)
def test_ctrl_c_stops_a_computation_of_hours(derive, tmp_path, words, writes):
    heavy = derive("converter-band", "solver.order = 60\nsweep.points = 100000")
    process = start_and_wait([words[0], heavy, *words[1:], "-o", "out"], tmp_path)
    process.send_signal(signal.SIGINT)
    assert process.wait() == -signal.SIGINT
    result = tmp_path / "out" / "result.json"
    assert result.exists() == writes
    assert not writes or json.loads(result.read_text())["status"] == "interrupted"


@each_program
def test_ctrl_c_ends_a_shell_loop(program, derive, tmp_path):
    endless = derive("tank-amplifier-band", "search.effort = 1000")
    line = shlex.join(map(str, [*program, "optimize", endless, "--quiet", "-o", "out"]))
    script = f"for turn in 1 2; do {line}; touch went-on; exit; done"
    shell = subprocess.Popen(["bash", "-c", script], cwd=tmp_path, start_new_session=True)
    while not (tmp_path / "out").exists():
        assert shell.poll() is None
        time.sleep(0.005)
    os.killpg(shell.pid, signal.SIGINT)
    assert shell.wait() == -signal.SIGINT
    assert (tmp_path / "out" / "design.toml").exists()
    assert not (tmp_path / "went-on").exists()


@each_program
def test_a_second_ctrl_c_kills_a_command_that_cannot_finish(program, derive, tmp_path):
    """Nobody reads its output, which is more than a pipe holds."""
    long = derive("circulator", "sweep.points = 5000")
    written = (tmp_path / "out" / "result.json").exists
    process = start_and_wait(["analyze", long, "--json", "-o", "out"], tmp_path, written, program)
    process.stdout.read(1)
    while process.poll() is None:
        process.send_signal(signal.SIGINT)
        time.sleep(0.1)
    assert process.returncode == -signal.SIGINT


def test_integer_options_are_decimal(run):
    words = "yield", PROBLEMS / "circulator-hardware.toml", "--json"
    padded = run(*words, "--samples", "010", "--seed", "08", "--threads", "01", "--order", "010")
    assert json.loads(padded.stdout)["yield"]["samples"] == 10
    assert padded.stdout == run(*words, "--samples", "10", "--seed", "8", "--order", "10").stdout


@pytest.mark.parametrize(
    "words",
    [
        "analyze --threads",
        "analyze --seed",
        "yield --samples",
        "pareto --points",
        "map --x M --y fm --points",
        "power --points",
        "suggest --mode",
        "export --sidebands",
        "export --steps",
    ],
)
def test_no_integer_option_takes_another_base(run, words):
    command, *options = words.split()
    assert "cannot read" in run(command, "missing.toml", *options, "09", status=2).stderr
    for number in "0x10", "1.5", "9" * 20:
        assert "whole number" in run(command, CIRCULATOR, *options, number, status=2).stderr


def test_a_poor_fit_exits_1(run):
    hardware = PROBLEMS / "circulator-hardware.toml"
    run("analyze", hardware, "--set", "fm=2 GHz", "-o", "other")
    done = run("retune", hardware, "--measured", "other/network.s3p", "--json", status=1)
    assert json.loads(done.stdout)["status"] == "unmet"
    assert "POOR FIT" in done.stderr


def test_a_run_leaves_nothing_of_an_earlier_analysis(run, tmp_path):
    run("suggest", PROBLEMS / "circulator-front.toml", "-o", "used")
    (tmp_path / "used" / "notes.txt").write_text("mine")
    for folder in ("used", "fresh"):
        run("analyze", PROBLEMS / "antenna.toml", "-o", folder)
    assert contents(tmp_path / "used") == {**contents(tmp_path / "fresh"), "notes.txt": b"mine"}


def test_a_killed_yield_run_resumes(run, tmp_path):
    words = "yield", PROBLEMS / "circulator-hardware.toml", "--samples", "2000"
    journal = tmp_path / "out" / ".yield.journal"
    process = start_and_wait(
        [*words, "-o", "out"],
        tmp_path,
        lambda: journal.exists() and journal.stat().st_size > 20_000,
    )
    process.kill()
    process.wait()
    resumed = run(*words, "-o", "out", "--json")
    assert "resumed from" in resumed.stderr
    assert json.loads(resumed.stdout)["yield"] == json.loads(run(*words, "--json").stdout)["yield"]
    assert not journal.exists()


def test_a_search_says_how_it_ended_and_what_holds_it_back(run, tmp_path):
    shown = run("optimize", PROBLEMS / "circulator-match-band.toml").stdout
    folder = tmp_path / "results" / "circulator-match-band"
    search = json.loads((folder / "result.json").read_text())["search"]
    assert (search["stopped"], search["objective"], search["unit"]) == ("confirmed", "width", "Hz")
    assert all(limit["gain"] > 0 for limit in search["limits"])
    assert ("goal", "match") in [(limit["kind"], limit["name"]) for limit in search["limits"]]
    agreement = f"{search['reached']} of {search['starts']} independent starts"
    for text in (shown, (folder / "report.html").read_text()):
        assert agreement in text
        assert "match at most" in text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("circulator", "one cell"),
        ("traveling-wave-amplifier", "a chain has ends"),
        ("n-path", "S is a switch"),
    ],
)
def test_check_names_the_symmetry_and_what_broke_it(run, name, words):
    assert words in run("check", CIRCULATOR.with_name(f"{name}.toml")).stdout
