"""The installed command and library, used from outside the checkout."""

import shutil
import subprocess

from conftest import ROOT


def output(*words, cwd=None):
    return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_an_outside_cmake_project_optimises_the_circulator(tmp_path):
    prefix = tmp_path / "prefix"
    output("cmake", "--install", ROOT / "build", "--prefix", prefix)
    source = shutil.copytree(ROOT / "tests" / "outside", tmp_path / "source")
    output("cmake", "-S", source, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", tmp_path / "build")
    problem = prefix / "share" / "loopsynth" / "problems" / "circulator-match-band.toml"
    assert float(output(tmp_path / "build" / "outside", problem)) > 353e6


def test_the_deb_names_its_dependencies_and_optimises_the_circulator(tmp_path):
    output("cpack", "--config", ROOT / "build" / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    package = next(tmp_path.glob("loopsynth_*.deb"))
    assert "libceres" in output("dpkg-deb", "--field", package, "Depends")
    output("dpkg-deb", "--extract", package, tmp_path)
    problem = "usr/share/loopsynth/problems/circulator-match-band.toml"
    assert "goals met" in output(tmp_path / "usr/bin/loopsynth", "optimize", problem, cwd=tmp_path)
