"""Users' own rules, methods, functions, metrics and node sets."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from scipy.interpolate import RBFInterpolator

PARTS = """
    import numpy as np
    from rbfcli.plugins import function, method, metric, nodes, rule

    @rule
    def spanned(nodes, values, *, factor: float = 3.0):
        return factor / np.ptp(nodes)

    @rule
    def rising(nodes, values):
        return 3 + nodes[:, 0]

    @method
    def broken_line(nodes, values, points, *, fail: str = ""):
        if fail == "raise":
            raise ValueError("on purpose")
        return {"": np.interp(points[:, 0], nodes[:, 0], values), "short": values}[fail]

    @function
    def simulation(points, *, k: int = 2):
        return np.sin(k * points[:, 0])

    @metric
    def miss(result, *, at: float = 0.3):
        return result.interpolant([at])[0] - np.sin(2 * at)

    @nodes
    def squared(n, domain, random):
        return np.linspace(0, 1, n) ** 2
"""
LINE = "{domain: [0, 1], nodes: {type: grid, n: 6}, function: sin(2*x), metrics: [max_error],"


@pytest.fixture
def plugin(rbf):
    return "--plugin", rbf.write(PARTS, "parts.py")


def test_each_kind_gives_what_the_same_settings_do_without_it(rbf, plugin):
    rows = rbf.run(
        LINE
        + """ variants: {
            rule: {shape: spanned, sweep: {shape.factor: [2]}}, number: {shape: 2},
            each: {shape: rising}, formula: {shape: 3 + x},
            stencils: {shape: {rule: spanned, factor: 0.8}, stencil: 3},
            fixed: {shape: 2, stencil: 3},
            method: {method: broken_line}, linear: {kernel: linear},
            function: {function: {name: simulation, k: 3}, shape: 2},
            typed: {function: sin(3*x), shape: 2},
            nodes: {nodes: {type: squared, n: 3}, shape: 2},
            listed: {nodes: [0, 0.25, 1], shape: 2}}}""",
        *plugin,
    )
    errors = [float(row["max_error"]) for row in rows]
    assert errors[::2] == pytest.approx(errors[1::2], rel=1e-7)
    assert {row["status"] for row in rows} == {"ok"}


def test_a_metric_gets_the_interpolant_and_can_steer_best(rbf, plugin):
    text = LINE.replace("[max_error]", "[{name: miss, at: 0.5}, epsilon]")
    x = np.linspace(0, 1, 6)[:, None]
    [row] = rbf.run(text + " shape: 2}", *plugin)
    spline = RBFInterpolator(x, np.sin(2 * x[:, 0]), kernel="gaussian", epsilon=2, degree=-1)
    assert float(row["miss"]) == pytest.approx(spline([[0.5]])[0] - np.sin(1))
    [row] = rbf.run(text + " shape: {rule: best, metric: miss, candidates: [0.7, 9]}}", *plugin)
    assert row["epsilon"] == "0.7"


def test_a_fault_fails_its_own_case_and_names_the_line(rbf, plugin):
    rows = rbf.run(
        LINE + " method: broken_line, sweep: {method.fail: ['', raise, short]}}", *plugin, code=1
    )
    assert [row["status"] for row in rows] == ["ok", "failed", "failed"]
    assert "parts.py, line 15: broken_line raised ValueError: on purpose" in rows[1]["message"]
    assert "parts.py, line 12: broken_line returned the shape (6,)" in rows[2]["message"]


def test_doubles_never_earn_more_digits(rbf, plugin):
    text = "{domain: [0, 1], nodes: {type: grid, n: 40}, metrics: [max_error],"
    text += " sweep: {function: [sin(2*x), simulation]},"
    rows = rbf.run(
        text + " variants: {flat: {shape: 0.1, kernel: inverse_quadratic},"
        " many: {shape: 30, precision: 40}}}",
        *plugin,
    )
    assert [row["status"] for row in rows] == ["ok", "ill_conditioned"] * 2
    assert all("doubles" in row["message"] for row in rows[1::2])


def test_plugins_are_listed_suggested_and_in_the_schema(rbf, plugin):
    listing = rbf("list", *plugin)
    assert all(
        name in listing for name in ("spanned", "broken_line", "simulation", "miss", "squared")
    )
    assert "Did you mean 'spanned'" in rbf.refuse(LINE + " shape: spaned}", *plugin)
    assert "Did you mean 'factor'" in rbf.refuse(
        LINE + " shape: {rule: spanned, facter: 1}}", *plugin
    )
    assert "Give a number" in rbf.refuse(LINE + " shape: {rule: spanned, factor: big}}", *plugin)
    settings = "{function: {name: simulation, k: 1}, nodes: {type: squared, n: 3}, metrics: [miss],"
    settings += " shape: {rule: spanned, factor: 2}}"
    jsonschema.validate(yaml.safe_load(settings), json.loads(rbf("schema", *plugin)))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(settings), json.loads(rbf("schema")))


@pytest.mark.parametrize(
    "setting",
    ["shape: spanned", "method: mine", "plugins: [parts.py]", "evaluate: {type: squared, n: 3}"],
)
def test_a_file_alone_runs_no_code(rbf, setting):
    rbf.write("raise SystemExit", "parts.py")
    assert "--plugin" in rbf.refuse(f"{LINE} {setting}}}")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x = 1\ndef f(:", "bad.py, line 2: this is not Python"),
        ("x = 1\nimport missing_module", "bad.py, line 2: loading it raised ModuleNotFoundError"),
        ("x = 1", "no plug-in here"),
        ("from rbfcli.plugins import rule\n@rule\ndef hardy(a, b): pass", "one of rbf's own"),
        ("from rbfcli.plugins import rule\n@rule\ndef mine(a): pass", "(nodes, values)"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_refused(rbf, code, cause):
    assert cause in rbf.refuse(LINE + " shape: 1}", "--plugin", rbf.write(code, "bad.py"))


def test_an_installed_package_needs_no_flag(rbf, monkeypatch):
    rbf.write(PARTS, "site/installed_parts.py")
    rbf.write("Name: parts\nVersion: 1", "site/parts-1.dist-info/METADATA")
    rbf.write(
        "[rbfcli.plugins]\nparts = installed_parts", "site/parts-1.dist-info/entry_points.txt"
    )
    monkeypatch.syspath_prepend(Path("site").resolve())
    assert rbf.run(LINE + " shape: spanned}")[0]["status"] == "ok"


def test_init_writes_a_pair_that_works(rbf):
    next_step = rbf("init", "--plugin").split("Next: rbf ")[1].split()
    assert "12 ok" in rbf(*next_step)


OWN_SHAPE = "{function: x, nodes: [0, 1], shape: mine, metrics: [epsilon]}"


def own_shape(rbf, imports, body, code=0):
    text = (
        f"{imports}\nfrom rbfcli.plugins import rule\n@rule\ndef mine(nodes, values):\n    {body}"
    )
    [row] = rbf.run(OWN_SHAPE, "--plugin", rbf.write(text, "code/my-rule.py"), code=code)
    return row["message"] if code else float(row["epsilon"])


def test_a_plugin_imports_packages_beside_it_and_an_edit_in_them_counts(rbf):
    rbf.write("from .inner.sizes import BASE", "code/lab/__init__.py")
    rbf.write("import loose.part\nBASE = loose.part.ONE + 1", "code/lab/inner/sizes.py")
    rbf.write("this is (not Python", "code/lab/notes.py")
    rbf.write("ONE = 1", "code/loose/part.py")
    rbf.write("10", "code/factor.txt")
    imports = "import pathlib, lab.inner.sizes as sizes\nfrom lab import BASE"
    body = (
        "return BASE + sizes.BASE*int(pathlib.Path(__file__).with_name('factor.txt').read_text())"
    )
    assert own_shape(rbf, imports, body) == 22
    rbf.write("ONE = 2", "code/loose/part.py")
    assert own_shape(rbf, imports, body) == 33


def test_an_error_in_a_package_names_the_users_own_file(rbf):
    rbf.write("def size():\n    return 1/0", "code/lab/__init__.py")
    message = own_shape(rbf, "import lab", "return lab.size()", code=1)
    assert message.startswith("code/lab/__init__.py, line 2: mine raised ZeroDivisionError")
