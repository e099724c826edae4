"""Run the tutorials, renew their pictures, and print any output that has changed.

A page's `pictures/tutorial-NAME.png` is the `NAME.png` that its own commands write.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from manual.blocks import agrees, run_page

DOCS = Path(__file__).resolve().parents[2] / "docs"


def _rbf(*arguments: str) -> str:
    command = [sys.executable, "-u", "-m", "rbfcli", *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"rbf {' '.join(arguments)} failed:\n{done.stdout}")
    return done.stdout


def renew(page: Path) -> None:
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for step in run_page(text, _rbf):
            if step.shown and not agrees(step.shown, step.printed):
                print(f"{page.name} should show this:\n$ {step.source}\n{step.printed}")
        for name in re.findall(r"\(pictures/tutorial-([\w-]+\.png)\)", text):
            shutil.copy(next(Path().rglob(name)), DOCS / "pictures" / f"tutorial-{name}")


if __name__ == "__main__":
    for each in sys.argv[1:] or [*sorted(DOCS.glob("tutorial-*.md")), DOCS / "first-study.md"]:
        renew(Path(each).resolve())
