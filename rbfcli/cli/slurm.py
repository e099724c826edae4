"""`rbf submit`. The script that --print shows is the very one that is run."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from shlex import join, quote
from typing import NamedTuple

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.flags import Selection
from rbfcli.cli.running import folder_of, prepare, require_writable
from rbfcli.cli.terminal import say
from rbfcli.errors import InputError
from rbfcli.runner.shards import Shard, announce

_ARRAY_ONLY = ("--array", "-a", "--dependency", "-d")
_TOO_LONG = (
    "--shards must be less than this cluster's MaxArraySize, "
    "which `scontrol show config | grep MaxArraySize` shows."
)


def _command(verb: str, chosen: Selection) -> str:
    words = [sys.executable, "-P", "-m", "rbfcli", verb, str(chosen.file.absolute())]
    words += [*(chosen.names or ()), f"--out={folder_of(chosen).absolute()}"]
    words += ["--quick"] * chosen.quick + [f"--set={text}" for text in chosen.overrides or ()]
    if chosen.style and verb == "merge":
        words.append(
            f"--style={chosen.style.absolute() if chosen.style.exists() else chosen.style}"
        )
    return join([*words, *(f"--plugin={path.absolute()}" for path in chosen.plugins or ())])


class Jobs(NamedTuple):
    """What to ask Slurm for."""

    shards: int
    throttle: int | None  # the most shards that run at a time
    flags: list[str]  # for sbatch
    timeout: float | None


def _for_merge(flags: list[str]) -> list[str]:
    """The flags without those that say which jobs there are and when they start.

    sbatch takes `--array=1-4`, `--array 1-4`, `--arr=1-4`, `-a1-4` and `-a 1-4` alike.
    """
    kept, words = [], iter(flags)
    for word in words:
        name = re.split(r"[= ]", word)[0] if word.startswith("--") else word[:2]
        is_long = len(name) > 3 and any(flag.startswith(name) for flag in _ARRAY_ONLY)
        if not (is_long or name in _ARRAY_ONLY):
            kept.append(word)
        elif word == name:
            next(words, None)  # its value
    return kept


def script(chosen: Selection, jobs: Jobs) -> str:
    """The merge runs however the array ends, since it is what names the missing shards."""
    logs = folder_of(chosen).absolute() / ".logs"
    pattern = str(logs).replace("%", "%%")
    run = f'exec {_command("run", chosen)} --shard "$SLURM_ARRAY_TASK_ID/{jobs.shards}"'
    run += f" --timeout {jobs.timeout}" if jobs.timeout else ""
    numbers = f"1-{jobs.shards}" + (f"%{jobs.throttle}" if jobs.throttle else "")
    array = ["--job-name=rbf", f"--array={numbers}", f"--output={pattern}/%A_%a.log", *jobs.flags]
    merge = ["--job-name=rbf-merge", f"--output={pattern}/merge-%j.log", *_for_merge(jobs.flags)]
    return f"""#!/bin/sh
set -e
cd {quote(str(Path.cwd()))}
mkdir -p {quote(str(logs))}
array=$(sbatch --parsable {join(array)} \\
  --wrap {quote(run)})
array=${{array%%;*}}
echo "Submitted the array as job $array."
merge=$(sbatch --parsable --dependency="afterany:$array" {join(merge)} \\
  --wrap {quote(f"exec {_command('merge', chosen)}")})
echo "Submitted the merge as job ${{merge%%;*}}."
"""


def submit(chosen: Selection, jobs: Jobs, only_print: bool) -> None:
    Shard.parse(f"1/{jobs.shards}")
    works, out = prepare(chosen, elsewhere=True, quiet=only_print), folder_of(chosen)
    text = script(chosen, jobs)
    if only_print:
        print(text, end="")
        return
    if not shutil.which("sbatch"):
        raise InputError("there is no `sbatch` here", "Submit from a Slurm host, or use --print.")
    require_writable(out)
    announce(works, out, jobs.shards)
    done = subprocess.run(
        ["/bin/sh", "-c", text], stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    )
    print(done.stderr, end="", file=sys.stderr)
    if done.returncode:
        remedy = _TOO_LONG if "job array" in done.stderr else "Correct the options that it names."
        say(f"error: Slurm refused a job. {remedy}", "red")
        raise typer.Exit(FAILURE)
    say(f"The logs go to {out / '.logs'}. `rbf status` shows the progress.")
