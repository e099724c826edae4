"""The documentation's examples run, and what it states is so."""

import re
import runpy
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import yaml
from sklearn.gaussian_process import kernels

import rbfcli
from rbfcli.engine.findings import Cause
from rbfcli.engine.kernels import make_kernel

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}
BLOCKS = runpy.run_path(str(ROOT / "scripts/manual/blocks.py"))
SOIL = runpy.run_path(str(ROOT / "scripts/soil_samples.py"))
agrees = BLOCKS["agrees"]


def stated(page, sentence):
    """The numbers that a page has in the places of the # in some of its words."""
    pattern = re.escape(sentence).replace(r"\#", r"(-?\d(?:[\d,]*\d)?(?:\.\d+)?)")
    found = re.search(pattern, " ".join(TEXTS[page].split()))
    assert found, f"{page} no longer says: {sentence}"
    return [float(number.replace(",", "")) for number in found.groups()]


def check_figure(rbf, printed):
    rows = [row for row in rbf.rows("results/flat/table.csv") if row["solver"] == "auto"]
    [power] = stated("tutorial-figure", "falls to about $10^{#}$")
    assert abs(np.log10(min(float(row["max_error"]) for row in rows)) - power) < 1
    [width] = stated("tutorial-figure", "is exactly # mm wide")
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", Path("results/journal/journal.pdf").read_bytes())
    assert float(box[1]) * 25.4 / 72 == pytest.approx(width, abs=0.01)


def check_map(rbf, printed):
    model, readings = rbfcli.load("soil.npz"), SOIL["samples"]()[:, 2]
    error, spread = stated(
        "tutorial-map", "by about # ppm, where the mean alone would miss it by #"
    )
    assert stated("tutorial-map", "each reading has # ppm of noise") == [SOIL["NOISE"]]
    assert spread == pytest.approx(readings.std(), rel=0.01)
    points = np.random.default_rng(1).random((2000, 2)) * [3000, 2000]
    missed = model(points) - SOIL["zinc"](*points.T)
    assert error == pytest.approx(np.sqrt(np.mean(missed**2) + SOIL["NOISE"] ** 2), rel=0.15)
    school = [1000, 1200]
    assert stated("tutorial-map", "expect # ± # ppm") == pytest.approx(
        [float(model(school)), 1.96 * float(model.std(school))], rel=0.05
    )


def check_equation(rbf, printed):
    [loss] = stated("tutorial-equation", "The pipe loses # W")
    losses = [float(number) for number in re.findall(r"([\d.]+) W/m", printed)]
    assert losses == pytest.approx([loss] * 3, abs=0.5)
    heat, fall = stated("tutorial-equation", "is at # °C, and cools by # °C")
    assert agrees(f"...\n[{heat}] [{-fall}]", printed)


PROSE = {
    "tutorial-figure": check_figure,
    "tutorial-map": check_map,
    "tutorial-equation": check_equation,
}


@pytest.mark.parametrize("page", [name for name in PAGES if BLOCKS["BLOCK"].search(TEXTS[name])])
def test_the_examples_run_and_print_what_the_page_shows(rbf, page):
    steps = list(BLOCKS["run_page"](TEXTS[page], rbf))
    for source, shown, printed in steps:
        assert printed or not source.startswith("rbf ")
        assert not shown or agrees(shown, printed), f"{source}\n{printed}"
    for name in re.findall(r"\(pictures/tutorial-([\w-]+\.png)\)", TEXTS[page]):
        assert list(Path().rglob(name))
    if page in PROSE:
        PROSE[page](rbf, "".join(step.printed for step in steps))


@pytest.mark.parametrize(
    ("shown", "printed", "is_same"),
    [
        ("2 cases in 6.4 s.", "2 cases in 0.1 s.", True),
        ("2 cases", "0/2 cases after 0:00:08\n2 cases", True),
        ("error  1.85e-12", "error 1.8462e-12", True),
        ("1,108 of 15,251", "1,109 of 15,251", True),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("0.01,1.4380919591,rounding", "0.01,74.7,rounding", True),
        ("0.01,1.4380919591,rounding", "0.02,1.4380919591,rounding", False),
        ("0.01,1.4380919591,ok", "0.01,74.7,ok", False),
        ("school,100,120", "school,100,220", False),
        ("error 1.85e-12", "error 1.85e-11", False),
        ("slope -66.4", "slope 66.4", False),
        ("matern_c2 1", "matern_c4 1", False),
        ("a\n...\nd", "a\nd\ne", False),
        ("a\nb", "a", False),
    ],
)
def test_output_may_differ_only_by_rounding(shown, printed, is_same):
    assert agrees(shown, printed) == is_same


def test_the_soil_samples_are_those_of_their_script():
    saved = np.loadtxt(SOIL["FILE"], delimiter=",", skiprows=1)
    np.testing.assert_allclose(saved, SOIL["samples"](), atol=1)


def test_the_quoted_eigenvalues_are_those_that_the_example_checks():
    disc, shape_l, _ = yaml.safe_load(
        (ROOT / "examples/equations/eigenvalues.yaml").read_text("utf-8")
    )["experiments"]
    for experiment, sentence in [
        (disc, "On # nodes the unit disc's first one is #"),
        (shape_l, "On # nodes, the L of three unit squares gives #"),
    ]:
        count, value = stated("equations", sentence)
        low, high = experiment["expect"][0]["between"]
        assert count == experiment["nodes"]["n"]
        assert low <= value <= high


@pytest.mark.parametrize(
    ("sentence", "task"),
    [
        ("100 shapes | # to #×", "100 shapes, "),
        ("global interpolants | # to #×", r"\d[\d,]* (?:points in a square|lines of|holes of)"),
        ("Poisson problems | # to #×", "Weights and solve, "),
        ("1,000 rows | #×", "A fit of 1,000 noisy rows"),
    ],
)
def test_the_readmes_figures_are_the_measured_ones(sentence, task):
    rows = re.findall(rf"^\| {task}.*\| ([\d.]+)× as fast \|", TEXTS["performance"], re.MULTILINE)
    low, *_, high = sorted(map(float, rows * 2))
    figures = stated("README", sentence)
    assert [figures[0], figures[-1]] == pytest.approx([low, high], rel=0.05)


def test_a_benchmarks_rows_paste_into_the_page():
    harness = runpy.run_path(str(ROOT / "scripts/benchmarks/harness.py"))
    assert harness["HEADER"] in TEXTS["performance"]
    results = {"≥ 4×": "2× as fast", "≤ 1.3×": "2× as much", "< 500 MB": "2 MB", "90 to 98%": "2%"}
    for goal, result in results.items():
        assert str(harness["Row"]("a", "b", 2, goal, "c")) == f"| a | b | {result} | c |"


def test_the_benchmark_of_equations_still_reaches_the_weights_and_the_source(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    own = runpy.run_path(str(ROOT / "scripts/benchmarks/equations.py"))
    scheme = own["poisson"](2, 600)
    assembled = own["_their_error"](scheme, own["our_weights"](scheme))
    assert assembled == pytest.approx(own["error_of"](scheme), rel=1e-3)


def test_the_page_on_status_explains_every_cause():
    causes = TEXTS["status"].split("## Causes")[1].split("\n## ")[0]
    assert re.findall(r"^\| `(\w+)` \|", causes, re.MULTILINE) == ["cause", *Cause]


def test_the_api_page_has_every_public_name():
    shown = re.findall(r"<!-- ::: [\w.]+\.(\w+)", TEXTS["api"])
    assert set(rbfcli.__all__) - set(shown) == {"__version__"}


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"\(docs/([\w-]+)\.md", TEXTS["README"])) == set(PAGES) - {"README"}


@pytest.mark.parametrize(
    "path", [*PAGES.values(), ROOT / "results/README.md"], ids=lambda p: p.stem
)
def test_links_lead_somewhere(path):
    for target, _ in re.findall(r"\]\((?!https)([^)#]+)(#[^)]*)?\)", path.read_text("utf-8")):
        assert (path.parent / unquote(target)).exists(), target


@pytest.mark.parametrize("page", ["reference", "commands", "examples"])
def test_a_generated_page_is_up_to_date(page):
    lines = runpy.run_path(str(ROOT / "scripts/reference.py"))["PAGES"][page]
    assert "\n".join(lines()) == TEXTS[page], "run python scripts/reference.py"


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
