import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import tomllib

import numpy as np
import pytest
import skrf
from conftest import PROBLEMS
from distributed import Client, LocalCluster
from scipy.optimize import minimize

import loopsynth
from loopsynth.__main__ import main


def shipped(name, **values):
    return loopsynth.load(PROBLEMS / f"{name}.toml", **values)


def with_port_impedances(network, header, impedances):
    """Touchstone text with the port impedances in a comment after each point."""
    rows = [
        f"{f} "
        + " ".join(f"{v.real} {v.imag}" for v in s.ravel())
        + f"\n! Port Impedance {impedances}"
        for f, s in zip(network.f, network.s, strict=True)
    ]
    return "\n".join([header, *rows])


def test_a_dict_equals_its_file():
    tables = tomllib.loads((PROBLEMS / "converter.toml").read_text())
    tables["parameters"]["M1"] = np.float64(0.1)
    expected = shipped("converter", M1=0.1).evaluate([1e10]).values["gain"]
    assert loopsynth.load(tables).evaluate([1e10]).values["gain"] == expected
    assert shipped("converter").set(M1="10 %").evaluate([1e10]).values["gain"] == expected


def test_problems_and_results_pickle(tmp_path):
    result = pickle.loads(pickle.dumps(shipped("circulator-front").pareto(4)))
    assert result.front[1].problem.analyze().goals == result.front[1].goals
    assert result.probes["match"].dtype == complex
    assert result.front[1].search["limits"]
    assert result.start.search is None
    result.write(tmp_path)
    assert len(list((tmp_path / "front").iterdir())) == 4


def test_errors_are_exceptions(tmp_path):
    with pytest.raises(ValueError, match='did you mean "fm"'):
        shipped("circulator").set(fn=1)
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="cannot make"):
        shipped("circulator").analyze().write(tmp_path / "file" / "x")
    with pytest.raises(TypeError, match="sede"):
        shipped("circulator-target").optimize(sede=1)


def test_another_optimiser_can_use_the_gradients():
    problem = shipped("circulator-target")

    def cost(x):
        found = problem.evaluate(1.66e9, M=x[0], fm=x[1] * 1e9, step=120)
        errors = {p: found.values[p][0] - v for p, v in {"v0": 0.5, "v1": 0.5, "v2": 0}.items()}
        slope = sum(2 * (e.conjugate() * found.gradient[p][0]).real for p, e in errors.items())
        return sum(abs(e) ** 2 for e in errors.values()), slope[:2] * [1, 1e9]

    best = minimize(cost, [0.35, 2.77], jac=True, bounds=[(0.3, 0.45), (2.6, 3)], tol=1e-12)
    assert best.fun == pytest.approx(problem.optimize().cost, rel=1e-6)


@pytest.mark.parametrize("name", ["circulator", "antenna"])
def test_scikit_rf_reads_our_touchstone_the_right_way_round(name, tmp_path):
    result = shipped(name).analyze()
    result.write(tmp_path)
    file = next(tmp_path.glob("network.s*p"))
    theirs = skrf.Network(file)
    forward = result.probes["through" if name == "circulator" else "radiated"]
    np.testing.assert_allclose(theirs.s[:, 1, 0], forward, atol=1e-12)
    assert theirs == result.to_network()
    np.testing.assert_array_equal(loopsynth.read_touchstone(file).s, theirs.s)


def test_measured_parts_have_models(tmp_path):
    problem = loopsynth.load(PROBLEMS / "antenna-multiport.toml")
    result = problem.analyze()
    assert result.stability["verdict"] == "stable"
    assert result.models == problem.part_models()
    hat = result.models["hat"]
    assert hat["passive"]
    assert hat["cyclic"]
    assert hat["error"] < 1e-6
    result.write(tmp_path)
    assert "hat: data" in (tmp_path / "model-1.svg").read_text()


def test_a_vendors_model_is_found_from_python(tmp_path):
    (tmp_path / "r.lib").write_text(".subckt pad 1 2\nR1 1 2 0.15k\n.ends\n")
    cell = {
        "P": {"type": "port", "nodes": ["a", "0"], "impedance": 50},
        "X": {"type": "spice", "nodes": ["a", "0"], "file": tmp_path / "r.lib"},
    }
    problem = loopsynth.load({"cell": cell, "probes": {"match": "S(P, P)"}})
    np.testing.assert_allclose(problem.evaluate(1e9).values["match"], 0.5)


@pytest.mark.parametrize("load", [50, 75])
def test_a_non_reciprocal_two_port_keeps_its_direction(load, tmp_path):
    result = loopsynth.load(
        {
            "loop": {"cells": 1},
            "cell": {
                "P": {"type": "port", "nodes": ["a", "0"], "impedance": 50},
                "Q": {"type": "port", "nodes": ["b", "0"], "impedance": load},
                "X": {
                    "type": "touchstone",
                    "nodes": ["a", "b"],
                    "extrapolate": "hold",
                    "data": "# GHz S RI\n1 0 0 0.9 0 0.1 0 0 0",
                },
            },
            "probes": {"forward": "S(Q, P)", "back": "S(P, Q)"},
            "sweep": {"start": 0.91e9, "stop": 1.11e9, "points": 3},
        }
    ).analyze()
    result.write(tmp_path)
    theirs = skrf.Network(tmp_path / "network.s2p")
    assert np.all(result.db("forward") > result.db("back") + 3)
    np.testing.assert_allclose(theirs.s[:, 1, 0], result.probes["forward"], atol=1e-12)
    np.testing.assert_allclose(theirs.s[:, 0, 1], result.probes["back"], atol=1e-12)


def test_a_scikit_rf_network_can_be_the_measurement():
    problem = shipped("circulator-hardware")
    fit = problem.retune(problem.set(C0="8 pF").s_parameters().to_network()).fit
    assert fit["parameters"]["C0"]["value"] == pytest.approx(8e-12, rel=1e-6, abs=0)


def test_a_field_solvers_port_impedances_reach_scikit_rf_and_a_fit(tmp_path):
    problem = shipped("circulator-hardware")
    device = problem.set(C0="8 pF").s_parameters().to_network()
    device.renormalize(40 + 5j, s_def="traveling")
    file = tmp_path / "solver.s3p"
    file.write_text(with_port_impedances(device, "# Hz S RI", "40 5 40 5 40 5"))
    data = loopsynth.read_touchstone(file)
    assert data.to_network() == device
    for measured in (file, data, device):
        fitted = problem.retune(measured).fit["parameters"]["C0"]["value"]
        assert fitted == pytest.approx(8e-12, rel=1e-6, abs=0)


def test_fields_and_abcd_agree_with_the_probes():
    problem = shipped("circulator")
    fields = problem.fields({"P[0]": 1}, 1.6e9)
    expected = problem.evaluate(1.6e9).values["v1"][0]
    assert fields.voltages["a"][1, fields.frequency == 1.6e9][0] == pytest.approx(expected)
    assert problem.abcd(1.6e9).probes["v1"] == pytest.approx(expected)


def test_a_search_releases_the_gil_and_obeys_ctrl_c():
    endless = loopsynth.load(
        {"extends": PROBLEMS / "tank-amplifier-band.toml", "search": {"effort": 1000}}
    )
    # The timer's thread can run only if the search has let go of the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as stop:
        endless.optimize()
    assert stop.value.result.status == "interrupted"


@pytest.mark.parametrize("call", ["analyze", "modes", "s_parameters", "fields"])
def test_every_long_call_obeys_ctrl_c(call):
    heavy = loopsynth.load(
        {"extends": PROBLEMS / "converter.toml", "sweep": {"points": 10000}}, order=60
    )
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        getattr(heavy, call)()


def cost_of(problem):
    return problem.optimize(threads=2).cost, problem.s_parameters().s[0, 0, 0]


def test_a_forked_child_can_use_threads_after_its_parent():
    problem = shipped("circulator-target")
    expected = cost_of(problem)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(cost_of, [problem] * 2).get(timeout=300) == [expected] * 2
    assert cost_of(problem) == expected


def test_noise_data_reach_python(tmp_path):
    file = tmp_path / "amplifier.s2p"
    file.write_text("# GHz S MA R 50\n1 0 0 10 0 0 0 0 0\n2 0 0 10 0 0 0 0 0\n1 0.7 0.6 90 0.38\n")
    noise = loopsynth.read_touchstone(file).noise
    assert (noise.frequency, noise.least_figure, noise.resistance) == (1e9, 0.7, 19)
    assert noise.best_reflection == pytest.approx(0.6j)


@pytest.mark.parametrize("impedances", ["", "! Port Impedance 40 5 60 0"])
def test_noise_data_reach_scikit_rf(impedances, tmp_path):
    file = tmp_path / "amplifier.s2p"
    rows = "".join(f"{f} 0 0 10 0 0 0 0 0\n{impedances}\n" for f in (1, 2))
    file.write_text(f"# GHz S MA R 75\n{rows}1 0.7 0.6 90 0.4\n2 0.9 0.5 180 0.2\n")
    network = loopsynth.read_touchstone(file).to_network()
    best = np.array([0.6j, -0.5])
    np.testing.assert_allclose(network.nfmin_db, [0.7, 0.9])
    np.testing.assert_allclose(network.rn, [30, 15])
    np.testing.assert_allclose(network.z_opt, 75 * (1 + best) / (1 - best))


@pytest.mark.parametrize("kind", ["touchstone", "spice"])
@pytest.mark.parametrize("padding", range(4))
def test_an_error_quotes_only_whole_characters(kind, padding):
    word = "x" * padding + "Ω€𝄞" * 40
    data = (
        f"# GHz S RI\n1 {word} 0"
        if kind == "touchstone"
        else f".subckt r 1 2\nR1 1 2 {{1 {word}}}\n.ends"
    )
    with pytest.raises(loopsynth.InputError, match="Ω€𝄞") as refusal:
        loopsynth.load(
            {
                "cell": {
                    "X": {
                        "type": kind,
                        "nodes": ["a"] if kind == "touchstone" else ["a", "0"],
                        "data": data,
                    }
                }
            }
        )
    assert "\ufffd" not in str(refusal.value)


def test_a_path_need_not_be_utf8(tmp_path):
    folder = tmp_path / os.fsdecode(b"caf\xe9")
    folder.mkdir()
    with pytest.raises(loopsynth.InputError, match="caf\ufffd"):
        loopsynth.load(folder / "missing.toml")
    (folder / "load.s1p").write_text("# GHz S RI R\n1 0 0\n2 0 0\n")
    assert "caf\ufffd" in loopsynth.read_touchstone(folder / "load.s1p").warnings[0]
    file = folder / "f.toml"
    text = (PROBLEMS / "circulator.toml").read_bytes()
    file.write_bytes(text.replace(b'title = "', b'title = "\xf4\xa0\xa0\xa0'))
    problem = loopsynth.load(file)
    assert "caf\ufffd" in problem.warnings[0]
    result = problem.analyze(journal=folder / "journal")
    assert "caf\ufffd" in result._repr_html_()
    result.write(folder)
    with pytest.raises(loopsynth.IoError, match="caf\ufffd"):
        result.write(file / "x")
    subprocess.run([sys.executable, "-m", "loopsynth", "check", file], check=True)


def test_our_touchstone_is_ascii_and_keeps_ports_apart(tmp_path):
    names = ["Pα", "Pβ", "P𝄞", "P"]
    cell = {name: {"type": "port", "nodes": ["a", "0"], "impedance": 50} for name in names}
    sweep = {"start": 1e9, "stop": 2e9, "points": 2}
    tables = {"title": "Ω", "cell": cell, "probes": {"s": "S(P, P)"}, "sweep": sweep}
    loopsynth.load(tables).analyze().write(tmp_path)
    assert (tmp_path / "network.s4p").read_bytes().isascii()
    written = skrf.Network(tmp_path / "network.s4p").port_names
    assert [json.loads(f'"{name}"') for name in written] == [f"{n}[0]" for n in names]


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_each_kind_of_wave_reads_as_scikit_rf_defines_it(waves, tmp_path):
    s = np.random.default_rng(1).uniform(-0.3, 0.3, (2, 3, 3, 2)) @ [1, 1j]
    device = skrf.Network(f=[1e9, 2e9], f_unit="Hz", s=s, z0=50)
    moved = device.copy()
    moved.renormalize([20 + 10j, 70 - 30j, 45 + 5j], s_def=waves)
    header = f"! S-parameter uses the {waves} definition\n# Hz S RI R"
    file = tmp_path / "waves.s3p"
    file.write_text(with_port_impedances(moved, header, "20 10 70 -30 45 5"))
    ours = loopsynth.read_touchstone(file).to_network()
    ours.renormalize(50)
    np.testing.assert_allclose(ours.s, device.s, atol=1e-12)


def test_the_time_limit_holds_on_a_cluster_that_never_answers():
    limited = loopsynth.load(
        {"extends": PROBLEMS / "circulator-target.toml", "search": {"time_limit": "0.5 s"}}
    )
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **settings) as cluster, Client(cluster) as client:
        assert "time limit" in limited.optimize(client=client).data["warnings"][-1]


def test_ctrl_c_stops_the_tasks_under_way_on_a_cluster():
    """Each task would take hours, and the worker has only one thread."""
    heavy = shipped("converter-band", order=60)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **settings) as cluster, Client(cluster) as client:

        def running(dask_worker):
            return any(key.startswith("_perform") for key in dask_worker.active_keys)

        def interrupt():
            while not any(client.run(running).values()):
                time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            heavy.map("M1", "M2", points=3, client=client)
        assert client.submit(abs, -1).result(timeout=120) == 1


def test_dask_gives_the_same_front_even_if_a_worker_dies(monkeypatch, tmp_path, capfd):
    problem = shipped("circulator-front")
    local = problem.pareto(5).data
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        assert problem.pareto(5, client=client).data == local

        words = ["optimize", str(PROBLEMS / "circulator-target.toml"), "-o", str(tmp_path)]
        monkeypatch.setattr("sys.argv", ["", *words, "--scheduler", cluster.scheduler_address])
        assert main() == 0
        assert "goals met" in capfd.readouterr().out

        victims = [next(iter(client.run(os.getpid).values()))]

        def end_a_worker(stage, done, total):
            if victims and stage == "round 2":
                os.kill(victims.pop(), signal.SIGKILL)

        assert problem.pareto(5, client=client, progress=end_a_worker).data == local
        assert not victims


def test_a_switched_filter_is_analysed_and_keeps_its_file(tmp_path):
    result = shipped("n-path").analyze()
    assert result.stability["growth_rate"] == pytest.approx(-0.25 / (55 * 50e-12), rel=1e-3)
    (tmp_path / "again.toml").write_text(result.problem.to_toml())
    again = loopsynth.load(tmp_path / "again.toml").analyze()
    np.testing.assert_array_equal(again.probes["passed"], result.probes["passed"])
