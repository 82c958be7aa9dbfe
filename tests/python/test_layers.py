"""The folders and modules depend on each other in one direction, as docs/architecture.md says."""

import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text()
LAYERS = re.findall(r"^\| `(\w+)/` \|", PAGE, re.MULTILINE)


def includes(layer):
    for file in (ROOT / "src" / layer).rglob("*.[ch]*"):
        for folder, name in re.findall(r'#include "(\w+)/(.+)"', file.read_text(errors="ignore")):
            yield file, folder, name


def folders(parent):
    return {path.name for path in (ROOT / parent).iterdir() if path.is_dir()}


def test_every_folder_is_a_layer():
    assert sorted(LAYERS) == sorted(folders("src"))


def test_the_tests_mirror_the_layers():
    assert folders("tests") >= set(LAYERS) - {"api", "cli"}


def test_includes_run_one_way():
    for rank, layer in enumerate(LAYERS):
        for file, folder, _ in includes(layer):
            assert folder in ["loopsynth", *LAYERS[: rank + 1]], file


def test_io_neither_solves_nor_searches():
    for file, folder, name in includes("io"):
        assert folder not in ["stability", "search", "studies"], file
        assert name not in ["loop_solver.hpp", "probe_solver.hpp", "sweep.hpp"], file


def test_python_modules_import_each_other_in_no_circle():
    imports = {
        file.stem: re.findall(r"^\s*from \.(\w+) import", file.read_text(), re.MULTILINE)
        for file in (ROOT / "src/python/loopsynth").glob("*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("_result") < order.index("_problem")


def test_no_two_files_define_one_name():
    """The linker would pick one of them in silence, wherever it was not inlined."""
    definition = (
        r"^(?:(?:struct|class|enum class) (\w+)(?: [^;\n]*)?\{|inline constexpr \S+ (\w+)[ ;{])"
    )
    owners = {}
    for file in [*(ROOT / "src").rglob("*.[ch]pp"), *(ROOT / "include").rglob("*.hpp")]:
        shared = re.sub(r"(?ms)^namespace \{$.*?^\}  // namespace$", "", file.read_text())
        for names in re.findall(definition, shared, re.MULTILINE):
            assert owners.setdefault("".join(names), file) == file, names
    assert {"Model", "fit_options"} <= owners.keys()
