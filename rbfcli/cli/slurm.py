"""`rbf submit`. The script that --print shows is the very one that is run."""

import shutil
import subprocess
import sys
from pathlib import Path
from shlex import join, quote

import typer

from rbfcli.cli.exits import FAILURE
from rbfcli.cli.options import Selection
from rbfcli.cli.running import folder_of, prepare, require_writable
from rbfcli.cli.terminal import say
from rbfcli.errors import InputError
from rbfcli.runner.shards import Shard, announce


def _command(verb: str, chosen: Selection) -> str:
    words = [sys.executable, "-P", "-m", "rbfcli", verb, str(chosen.file.absolute())]
    words += [*(chosen.names or ()), f"--out={folder_of(chosen).absolute()}"]
    words += ["--quick"] * chosen.quick + [f"--set={text}" for text in chosen.overrides or ()]
    return join(words)


def script(chosen: Selection, shards: int, flags: list[str], timeout: float | None) -> str:
    """The merge runs however the array ends, since it is what names the missing shards."""
    logs = folder_of(chosen).absolute() / ".logs"
    pattern = str(logs).replace("%", "%%")
    run = f'exec {_command("run", chosen)} --shard "$SLURM_ARRAY_TASK_ID/{shards}"'
    run += f" --timeout {timeout}" if timeout else ""
    array = ["--job-name=rbf", f"--array=1-{shards}", f"--output={pattern}/%A_%a.log", *flags]
    merge = ["--job-name=rbf-merge", f"--output={pattern}/merge-%j.log", *flags]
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


def submit(
    chosen: Selection, shards: int, flags: list[str], timeout: float | None, only_print: bool
) -> None:
    Shard.parse(f"1/{shards}")
    works, out = prepare(chosen, elsewhere=True, quiet=only_print), folder_of(chosen)
    text = script(chosen, shards, flags, timeout)
    if only_print:
        print(text, end="")
        return
    if not shutil.which("sbatch"):
        raise InputError("there is no `sbatch` here", "Submit from a Slurm host, or use --print.")
    require_writable(out)
    announce(works, out, shards)
    if subprocess.run(["/bin/sh", "-c", text], check=False).returncode:
        say("error: Slurm refused a job. Correct the options that it names above.", "red")
        raise typer.Exit(FAILURE)
    say(f"The logs go to {out / '.logs'}. `rbf status` shows the progress.")
