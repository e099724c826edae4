"""The documentation's examples run, and what it states is so."""

import re
import runpy
import shlex
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from sklearn.gaussian_process import kernels

from rbfcli.engine.kernels import make_kernel

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(yaml|console|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [name for name in PAGES if BLOCK.search(PAGES[name].read_text("utf-8"))]
)
def test_the_examples_run(rbf, page):
    """A YAML block is saved under the name in its first line; the others are run in order."""
    variables = {}
    for kind, text in BLOCK.findall(PAGES[page].read_text("utf-8")):
        if kind == "yaml":
            rbf.write(text, text.splitlines()[0].removeprefix("# "))
        elif kind == "python":
            exec(text, variables)
        else:
            for line in text.splitlines():
                assert rbf(*shlex.split(line.removeprefix("$ rbf ")))


@pytest.mark.parametrize(
    "path", [*PAGES.values(), ROOT / "results/README.md"], ids=lambda p: p.stem
)
def test_links_lead_somewhere(path):
    for target, _ in re.findall(r"\]\((?!https)([^)#]+)(#[^)]*)?\)", path.read_text("utf-8")):
        assert (path.parent / unquote(target)).exists(), target


def test_the_reference_is_up_to_date():
    generator = runpy.run_path(str(ROOT / "scripts/reference.py"))
    assert "\n".join(generator["lines"]()) == PAGES["reference"].read_text("utf-8")


@pytest.mark.parametrize(
    ("peer", "name", "parameter", "epsilon"),
    [
        (kernels.RBF(0.7), "gaussian", None, 1 / (2**0.5 * 0.7)),
        (kernels.Matern(0.7, nu=1.2), "matern", 1.2, 2.4**0.5 / 0.7),
        (3 * kernels.Matern(0.7, nu=2.5), "matern_c4", None, 5**0.5 / 0.7),
        (kernels.RationalQuadratic(0.7, 3), "generalized_multiquadric", -3, 1 / (6**0.5 * 0.7)),
    ],
)
def test_the_conversions_from_scikit_learn(peer, name, parameter, epsilon):
    x = np.linspace(0.1, 2, 9)[:, None]
    ours = make_kernel(name, 1, parameter).of_squared((epsilon * x) ** 2)
    np.testing.assert_allclose(ours, peer(x, [[0]]))
