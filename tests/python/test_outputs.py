"""No run destroys a search's result or a user's file, and each says where its own are."""

import json
import os
import random
import shlex
import signal
import subprocess
import time

import pytest
from conftest import COMMAND, PROBLEMS, each_program, start_and_wait

import loopsynth

TARGET = PROBLEMS / "circulator-target.toml"
QUICK = "sweep.points = 5\nsearch.effort = 0.1\n"


def files_in(folder):
    """The visible files, but for those in earlier/."""
    names = (file.relative_to(folder) for file in folder.rglob("[!.]*") if file.is_file())
    return {
        str(name): (folder / name).read_bytes()
        for name in names
        if name.parts[0] != "earlier" and not name.parts[0].startswith(".")
    }


def earlier_results(folder):
    return {place.name: files_in(place) for place in folder.glob("earlier/*")}


class Ledger:
    """What a folder must still hold: groups of files that belong together, by name and bytes."""

    def __init__(self, folder):
        self.folder, self.groups, self.earlier = folder, [], {}

    def write(self, name, text):
        """What a user's edit overwrites is the user's own loss."""
        latest = files_in(self.folder)
        owners = [g for g in self.groups if name in g and g.items() <= latest.items()]
        (self.folder / name).write_text(text)
        for group in owners:
            group[name] = text.encode()
        self.groups.append({name: text.encode()})

    def check(self, said):
        earlier = earlier_results(self.folder)
        assert self.earlier.items() <= earlier.items()
        for number in earlier.keys() - self.earlier.keys():
            assert f"earlier/{number}" in said
        self.earlier = earlier
        places = [files_in(self.folder), *earlier.values()]
        for group in self.groups:
            assert any(group.items() <= place.items() for place in places), list(group)


@pytest.mark.parametrize("seed", range(3))
def test_random_commands_in_one_folder_lose_nothing(seed, run, derive, tmp_path):
    """A search's files are known from the same search in a folder of its own."""
    choose = random.Random(seed)
    for subfolder in "a", "b", "endless", "results/f":
        (tmp_path / subfolder).mkdir(parents=True)
    tolerance = "parameters.M.tolerance = '1 %'\nretune.points = 2"
    one = derive("circulator-target", QUICK + tolerance, "a/f.toml")
    other = derive("circulator-front", QUICK, "b/f.toml")
    endless = derive("tank-amplifier-band", "search.effort = 1000", "endless/f.toml")
    folder = tmp_path / "results" / "f"
    ledger = Ledger(folder)

    def search():
        words = choose.choice(
            [["optimize", one], ["retune", one], ["pareto", other, "--points", "2"]]
        )
        words += ["--seed", choose.randrange(3), "--quiet"]
        run(*words, "-o", alone := tmp_path / f"alone-{len(ledger.groups)}")
        ledger.groups.append(files_in(alone))
        said = run(*words).stderr
        assert files_in(alone).items() <= files_in(folder).items()
        return said

    def study():
        words = choose.choice(
            [
                ["analyze", choose.choice([one, other])],
                ["modes", one],
                ["suggest", other],
                ["yield", one, "--samples", "4"],
                ["map", one, "--x", "M", "--y", "fm", "--points", "2"],
                ["export", choose.choice([one, other]), "--spice"],
            ]
        )
        return run(*words, choose.choice(["--json", "--quiet"])).stderr

    def study_the_design():
        design = folder / "design.toml"
        if not design.exists() or not design.read_text().startswith("format"):
            return ""
        said = run("analyze", design, "-o", folder).stderr
        assert design.exists()
        return said

    def interrupt():
        before = files_in(folder)
        process = start_and_wait(["optimize", endless], tmp_path)
        time.sleep(choose.uniform(0, 0.1))
        process.send_signal(choose.choice([signal.SIGINT, signal.SIGTERM, signal.SIGKILL]))
        said = process.communicate()[1].decode()
        if (after := files_in(folder)) != before:
            ledger.groups.append({name: after[name] for name in ("design.toml", "report.html")})
        return said

    def meddle():
        names = ["parts.csv", "loop.cir", "design.toml", "map.csv", "result.json", "notes.txt"]
        name = choose.choice(choose.choice([names, sorted(files_in(folder)) or names]))
        old = (folder / name).read_text() if (folder / name).exists() else ""
        ledger.write(name, f"{old}# mine {choose.random()}\n")
        return ""

    def spoil_the_list():
        listing = folder / ".loopsynth-files"
        if listing.exists() and choose.random() < 0.5:
            os.truncate(listing, choose.randrange(listing.stat().st_size + 1))
        else:
            listing.unlink(missing_ok=True)
        return ""

    steps = [search, study, study_the_design, interrupt, meddle, spoil_the_list]
    for step in choose.choices(steps, [4, 6, 2, 1, 5, 1], k=35):
        ledger.check(step())
    assert len(ledger.earlier) > 3


@pytest.mark.parametrize("keeps_list", [True, False])
def test_every_kind_of_result_moves_whole(run, derive, tmp_path, keeps_list):
    """Without its list, even an analysis is not known to be ours."""
    hardware = derive("circulator-hardware", QUICK, "hardware.toml")
    run("analyze", hardware, "-o", "measured")
    synthesis = derive("circulator-synthesis", QUICK + "networks.match.max_elements = 1")
    commands = [
        ["retune", hardware, "--measured", "measured/network.s3p"],
        ["synthesize", synthesis],
    ]
    analyses = [
        ["yield", hardware, "--samples", "4"],
        ["map", TARGET, "--x", "M", "--y", "fm", "--points", "2"],
        ["suggest", TARGET],
        ["power", PROBLEMS / "josephson-amplifier.toml", "--points", "2"],
    ]
    folder = tmp_path / "out"
    for words in commands if keeps_list else commands + analyses:
        run(*words, "-o", folder)
        written = files_in(folder)
        if not keeps_list:
            (folder / ".loopsynth-files").unlink()
        run("modes", TARGET, "-o", folder)
        assert max(earlier_results(folder).items())[1] == written


def test_a_displaced_design_still_repeats_its_figures(run, tmp_path):
    found = json.loads(run("optimize", TARGET, "--json").stdout)
    said = run("analyze", TARGET, "--quiet").stderr
    assert "results/circulator-target/earlier/001" in said
    assert "earlier" not in run("modes", TARGET).stderr
    design = "results/circulator-target/earlier/001/design.toml"
    assert json.loads(run("analyze", design, "--json").stdout)["goals"] == found["goals"]


def test_python_is_told_what_moved(tmp_path):
    problem = loopsynth.load(TARGET)
    assert problem.optimize().write(tmp_path) == {}
    written = files_in(tmp_path)
    moved = problem.analyze().write(tmp_path)
    assert {old.name: new.read_bytes() for old, new in moved.items()} == written
    assert problem.analyze().write(tmp_path) == {}


def test_a_starter_does_not_replace_a_broken_link(run, tmp_path):
    (tmp_path / "filter.toml").symlink_to("elsewhere")
    assert "exists already" in run("new", "filter", status=2).stderr
    assert not (tmp_path / "elsewhere").exists()


@each_program
@pytest.mark.parametrize(
    ("redirection", "status"),
    [(">&-", 3), (">/dev/full", 3), ("2>&-", 0), ("2>/dev/full", 0), ("<&- >&- 2>&-", 3)],
)
def test_a_closed_or_full_stream_costs_no_file(program, redirection, status, run, tmp_path):
    run("optimize", TARGET, "-o", "expected")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "parts.csv").write_text("mine")
    line = shlex.join(map(str, [*program, "optimize", TARGET, "-o", "out"]))
    assert subprocess.run(["sh", "-c", f"{line} {redirection}"], cwd=tmp_path).returncode == status
    assert files_in(tmp_path / "out") == files_in(tmp_path / "expected")


def test_a_pipe_that_nobody_reads_costs_no_file(derive, tmp_path):
    long = derive("circulator-target", "sweep.points = 5000")
    result = tmp_path / "out" / "result.json"
    process = start_and_wait(["optimize", long, "--json", "-o", "out"], tmp_path, result.exists)
    process.kill()
    process.communicate()
    assert json.loads(result.read_text())["status"] == "met"


def test_the_advised_commands_take_the_design_that_was_found(run, tmp_path):
    def shell(line):
        path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
        options = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "text": True}
        return subprocess.check_output(["sh", "-c", line], **options)

    name = "it's $a b"
    advice = run("new", "circulator", f"--output=-{name}.toml").stdout.split("Try: ")[1]
    lines = [line for line in shell(advice).splitlines() if line.startswith("  loopsynth ")]
    assert [line.split()[1] for line in lines] == ["analyze", "yield", "export"]
    found = json.loads((tmp_path / "results" / f"-{name}" / "result.json").read_text())
    for line in lines:
        assert json.loads(shell(f"{line} --json"))["parameters"] == found["parameters"]
