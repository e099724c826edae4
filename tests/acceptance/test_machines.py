"""What differs between users' machines: processors, libraries, grants and notebooks."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import special
from threadpoolctl import threadpool_info, threadpool_limits

import rbfcli
from cli.test_commands import ROOT
from rbfcli.engine.compiled import vector_math
from rbfcli.engine.runtime import resources, threads
from rbfcli.runner.store import Store
from rbfcli.studies import Result


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_compiled_exponential_holds_for_every_argument():
    for x in np.linspace(-700, 709.7, 1001):
        assert abs(vector_math.exponential(x) / mp.exp(x) - 1) < 4e-16
    assert [vector_math.exponential(x) for x in (709.8, 710, 1e5, 1e300, np.inf)] == [np.inf] * 5
    assert [vector_math.exponential(x) for x in (-750, -1e300, -np.inf)] == [0] * 3
    assert np.isnan(vector_math.exponential(np.nan))


def test_the_compiled_inverse_root_is_right_to_the_last_place():
    with mp.workdps(30):
        for x in [*np.geomspace(1e-300, 1e308, 500), *np.linspace(1, 4, 3001)]:
            assert abs(vector_math.inverse_root(x) * mp.sqrt(x) - 1) < 2.3e-16
    assert vector_math.inverse_root(np.inf) == 0


def test_matern_kernels_do_not_need_scipys_private_table():
    code = "from scipy.special import cython_special; del cython_special.__pyx_capi__\n"
    code += (
        "from rbfcli.engine.compiled import vector_math as v; print(v.matern_function(1.0, 0.7))"
    )
    assert float(python(code)) == pytest.approx(0.7 * special.k1(0.7), rel=1e-14)


def test_each_kind_of_processor_has_its_own_cache(tmp_path):
    code = "from rbfcli.engine.compiled.cache import binding, cache_folder\n"
    other = "binding.get_host_cpu_features = lambda: binding.FeatureMap(sse2=True)\n"
    folders = [
        python(code + change + "print(cache_folder())", RBF_CACHE_DIR=str(tmp_path))
        for change in ("", "", other)
    ]
    assert folders[0] == folders[1] != folders[2]


def test_seconds_leave_out_compiling(rbf, monkeypatch):
    """With a clock that jumps by an hour whenever a loop is compiled."""
    from rbfcli.engine.compiled import jit

    hours, clock, compile_ = [], jit.stopwatch.time.perf_counter, jit._load_or_compile
    monkeypatch.setattr("time.perf_counter", lambda: clock() + 3600 * len(hours))
    monkeypatch.setattr(
        jit, "_load_or_compile", lambda *a, **k: hours.append(1) or compile_(*a, **k)
    )
    jit.specialise.cache_clear()
    text = "kind: pde\ndomain: [0, 1]\nnodes: {type: grid, n: 30}\nmetrics: [seconds]\n"
    [row] = rbf.run(text + "equation: {type: poisson, source: 2, exact: x^2}")
    assert hours
    assert 0 < float(row["seconds"]) < 3600


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}),
        (
            "4:cpu,cpuacct:/job/step\n3:memory:/other",
            {
                "cpu/job/cpu.cfs_quota_us": "300000",
                "cpu/job/cpu.cfs_period_us": "100000",
                "cpu/job/step/cpu.cfs_quota_us": "-1",
                "cpu/job/step/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_quota_of_an_enclosing_cgroup_counts(rbf, membership, files):
    for name, text in files.items():
        rbf.write(text + "\n", f"root/{name}")
    assert resources.cgroup_cpu_limits(Path(rbf.write(membership, "cgroup")), Path("root")) == [3]


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_the_python_interface_keeps_to_slurms_grant(monkeypatch):
    monkeypatch.setattr(resources, "_usable_cpus", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    with threadpool_limits(4), threads.blas_threads_for(5000):
        assert (threads.thread_count(), blas_threads()) == (2, {2})


def test_limits_that_overlap_give_the_caller_its_blas_threads_back():
    """As when one thread's prediction ends while another's goes on."""
    with threadpool_limits(3):
        first, second = threads.blas_threads_for(10), threads.blas_threads_for(10)
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {3}


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "svg"])
def test_a_notebooks_backend_is_neither_needed_nor_changed(rbf, backend):
    rbf.write("{function: runge, nodes: [-1, 0, 1], sweep: {shape: [1, 2]}}")
    code = "import os, rbfcli; rbfcli.run('study.yaml'); import matplotlib\n"
    code += "print(os.environ['MPLBACKEND'], dict.get(matplotlib.rcParams, 'backend') == 'svg')"
    assert python(code, MPLBACKEND=backend) == f"{backend} {backend == 'svg'}"
    assert Path("results/study/study.png").exists()


def test_a_segment_that_another_machine_removed_on_nfs_is_passed_over(tmp_path, monkeypatch):
    store, read_bytes = Store(tmp_path, "study"), Path.read_bytes
    store.add({"gone": Result("ok", "", {})})
    [removed] = store.segments()
    store.add({"kept": Result("ok", "", {})})

    def on_nfs(path):
        if path == removed:
            raise OSError(errno.ESTALE, "Stale file handle")
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", on_nfs)
    assert (list(store.read()), store.damaged) == (["kept"], [])


def test_a_name_with_an_accent_works_in_an_ascii_locale(rbf):
    rbf.write("x\n0\n1", "nœuds.csv")
    rbf.write("{name: étude, function: x, nodes: {file: nœuds.csv}, kernel: linear, plot: []}")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "rbfcli", "run", "study.yaml"]
    assert "étude: 1 case (1 ok)" in subprocess.check_output(command, env=ascii_only).decode()
    assert rbf.rows("results/étude/table.csv")[0]["status"] == "ok"


def test_only_an_edit_to_what_is_compiled_makes_a_new_cache(tmp_path):
    shutil.copytree(
        Path(rbfcli.__file__).parent, tmp_path / "rbfcli", ignore=shutil.ignore_patterns("*.pyc")
    )
    code = "from rbfcli.engine.compiled.cache import cache_folder; print(cache_folder())"

    def after_editing(name):
        with (tmp_path / "rbfcli/engine" / name).open("a") as stream:
            stream.write("# an edit\n")
        environment = os.environ | {"RBF_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)

    assert (
        after_editing("fit/gaps.py")
        == after_editing("fit/gaps.py")
        != after_editing("kernels/built_in.py")
    )


@pytest.mark.parametrize("damage", [False, True])
def test_machine_code_is_cached_outside_the_installation(tmp_path, damage):
    code = (
        "import numpy as np; from oracle import basis_of\n"
        "from rbfcli.engine.compiled import always_compiled, dense, jit\n"
        "basis = basis_of('cubic', np.array([[0.], [2.]]), 1.)\n"
        "with always_compiled(): print(basis.matrix()[0, 1])\n"
        "print(len(jit._copy(dense._fill, basis.kernel.family).stats.cache_hits))"
    )
    environment = os.environ | {"RBF_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT / "tests")}

    def run():
        return subprocess.check_output(
            [sys.executable, "-c", code], env=environment, text=True
        ).split()

    assert run() == ["8.0", "0"]
    for path in tmp_path.rglob("*.nb?") if damage else ():
        path.write_bytes(b"damaged")
    assert run() == ["8.0", "0" if damage else "1"]
