"""`rbf submit`. scripts/test-slurm provides the real Slurm that the last test needs."""

import os
import subprocess
import time
from pathlib import Path

import pytest

STUDY = """
    function: runge
    nodes: {type: chebyshev, n: 40}
    solver: direct
    sweep: {shape: {log: [0.1, 10], n: 30}}
"""


def test_the_printed_script_runs_the_shards_and_the_merge(rbf):
    """With a stand-in for sbatch that runs each job at once, and a path that needs quoting."""
    rbf.write(
        """
        #!/bin/bash
        echo "$@" >> calls
        [[ $* =~ --array=1-([0-9]+) ]] && last=${BASH_REMATCH[1]}
        for i in $(seq "${last:-1}"); do SLURM_ARRAY_TASK_ID=$i sh -c "${@: -1}" >&2; done
        echo "77;cluster"
        """,
        "sbatch",
    )
    Path("sbatch").chmod(0o755)
    file = rbf.write(STUDY, "it's $HOME.yaml")
    flags = ["--partition", "long", "--time", "1:00", "--memory", "2G", "--set", "name=study"]
    script = rbf("submit", file, "--shards", 2, *flags, "--set", "plot=[]", "--print")
    assert not Path("results").exists()
    path = f"{Path.cwd()}:{os.environ['PATH']}"
    subprocess.run(["sh", "-c", script], env=os.environ | {"PATH": path}, check=True)
    array, merge = Path("calls").read_text().splitlines()
    assert "--partition=long --time=1:00 --mem=2G" in array
    assert "--dependency=afterany:77 " in merge
    assert len(rbf.rows()) == 30


@pytest.mark.parametrize(
    "flags",
    [
        ["--dependency=afterok:5", "--array=1-16%4"],
        ["-d", "afterok:5", "-a1-16%4"],
        ["--dep", "afterok:5", "--arr=1-16%4"],
    ],
)
def test_the_merge_waits_for_the_array_and_runs_once_whatever_the_array_is_given(rbf, flags):
    passed = [f"--sbatch={flag}" for flag in [*flags, "--account=lab"]]
    script = rbf("submit", rbf.write(STUDY), "--shards", 16, "--throttle", 3, *passed, "--print")
    array, merge = (line for line in script.splitlines() if "sbatch" in line)
    assert "--array=1-16%3" in array
    assert " ".join(flags) in array
    assert "afterok" not in merge
    assert "1-16" not in merge
    assert "--account=lab" in merge


def test_an_array_that_is_too_long_names_slurms_limit(rbf, monkeypatch):
    refusal = "sbatch: error: Batch job submission failed: Invalid job array specification"
    Path(rbf.write(f"#!/bin/sh\necho '{refusal}' >&2; exit 1", "sbatch")).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    assert "MaxArraySize" in rbf("submit", rbf.write(STUDY), "--shards", 5000, code=1)


@pytest.mark.skipif(not os.environ.get("RBF_TEST_SLURM"), reason="run scripts/test-slurm")
def test_a_real_array_gives_the_local_table(with_workers):
    rbf = with_workers
    file = rbf.write(STUDY)
    rbf("submit", file, "--partition", "none", code=1)
    assert "MaxArraySize" in rbf("submit", file, "--shards", 5000, code=1)
    rbf(
        "submit",
        file,
        "--shards",
        3,
        "--throttle",
        1,
        "--partition",
        "other",
        "--time",
        5,
        "--memory",
        "1G",
    )
    jobs = subprocess.check_output(["squeue", "--noheader", "--format=%j %P %l %m"], text=True)
    assert {"rbf other 5:00 1G", "rbf-merge other 5:00 1G"} == set(jobs.splitlines())
    for _ in range(240):
        if not subprocess.check_output(["squeue", "--noheader"]):
            break
        time.sleep(1)
    rbf("run", file, "--out", "local")
    assert (
        Path("results/study/table.csv").read_bytes() == Path("local/study/table.csv").read_bytes()
    )
    assert Path("results/study/study.png").exists()
    assert len(list(Path("results/.logs").iterdir())) == 4
