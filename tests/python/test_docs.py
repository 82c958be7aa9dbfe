"""Runs the guides' commands and the Python page's examples."""

import os
import re
import subprocess
import sys

import pytest
from conftest import COMMAND, PROBLEMS, ROOT


def blocks(page, language):
    found = re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.S | re.M
    )
    assert found
    return "\n".join(found)


@pytest.mark.parametrize(
    "guide",
    [
        "guide-circulator",
        "guide-amplifier",
        "guide-josephson",
        pytest.param("guide-antenna", marks=pytest.mark.long),
        "synthesis",
    ],
)
def test_a_guide_runs(guide, tmp_path):
    (tmp_path / "problems").symlink_to(PROBLEMS)
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    script = blocks(f"{guide}.md", "sh")
    subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    assert list(tmp_path.glob("results/*/report.html"))


def test_the_python_page_runs(tmp_path):
    (tmp_path / "problems").symlink_to(PROBLEMS)
    subprocess.run([sys.executable, "-c", blocks("python.md", "python")], cwd=tmp_path, check=True)
    assert list(tmp_path.glob("results/*/report.html"))


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
