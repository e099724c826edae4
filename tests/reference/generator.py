"""The values of each setting, and the small cases that they make up.

A choice maps each factor's name to the label of one of its values. A factor that a choice leaves
out has its first value, unless another value in the choice `WANTS` otherwise.
"""

from pathlib import Path

import numpy as np

from reference.algebra import formula
from reference.closed_form import CONTRAST, INTERFACE
from reference.posing import pose
from reference.quantities import END, POINT
from reference.spaces import KERNELS, PARAMETERS
from reference.studied import CUT, PLANE, SADDLE

FUNCTIONS = ["2 + sin(3*x)", "2 + sin(3*x)*cos(2*y) + y/3", "2 + sin(3*x)*cos(2*y + z) + y/3"]
OTHER_COMPONENTS = ["1 + cos(2*x - y)", "x*z - 1 - exp(y)/2"]
SCALES = ["sin(4*x)/2", "sin(4*x + 3*y)/2", "sin(4*x + 3*y - 2*z)/2"]
COUNTS, GRIDS, STENCILS = (7, 12, 14), ([7], [3, 4], [2, 2, 3]), (5, 8, 11)
CANDIDATES = [0.4, 0.9, 2.5]
PLUGIN = """
from rbfcli.plugins import method

@method
def shepard(nodes, values, points):
    weights = 1 / (1 + 100 * ((points[:, None] - nodes) ** 2).sum(axis=2))
    return weights @ values / weights.sum(axis=1)
"""
OUTLINE = [[0, 0], [1, 0], [1, 0.7], [0.7, 1], [0, 1]]


def _scattered(count, d, seed):
    """Well-spread points with short decimals, in every region."""
    steps = np.sqrt([2, 3, 7])[:d] if d > 1 else (1 + 5**0.5) / 2
    return (0.02 + 0.8 * ((seed + np.arange(count)[:, None]) * steps % 1)).round(3).tolist()


def _kernel(name):
    return {"kernel": {"name": name, **PARAMETERS.get(name, {})}}


def _rule(name, **options):
    return {"shape": {"rule": name, **options}}


def _file(name, d):
    return {"file": f"{name}{d}.csv", "inputs": list("xyz"[:d]), "value": "f"}


def _equation(d):
    return {"function": None, "equation": {"type": "poisson", "exact": FUNCTIONS[d - 1]}}


def _reproduced(d, whole):
    """Pose an equation whose solution is a polynomial of the cells' degree in each material."""
    is_linear, is_axial = whole["degree"] == "1", whole["symmetry"] == "axial"
    power, slope, end = ("x", "1", INTERFACE) if is_linear else ("x^2", "2*x", INTERFACE**2)
    source = ("1/x" if is_axial else "0") if is_linear else ("4" if is_axial else "2")
    rest = ["2", "2 + y/3", "2 + y/3 - z/5"][d - 1]
    across = ["0", "ny/3", "ny/3 - nz/5"][d - 1]  # the rest's slope along the normal
    if whole["materials"] == "one":
        return {"type": "poisson", "exact": f"{rest} + {power}", "source": source}
    exact = f"{rest} + where(x < {INTERFACE}, {power}, {end} + ({power} - {end})/{CONTRAST})"
    return {
        "operator": f"div(where(x < {INTERFACE}, 1, {CONTRAST})*grad(u))",
        "exact": exact,
        "source": source,
        "conditions": {
            "where": "nx > 0.9",
            "operator": "flux + 2*u",
            "value": f"{slope}*nx + {CONTRAST}*({across}) + 2*({exact})",
        },
    }


def factors(d=2, is_lifted=False):
    """Give the settings that each value of each factor stands for, in d dimensions."""
    n, drawn = COUNTS[d - 1], {"random": "uniform", "low": 0.7, "high": 1.6}
    measured = {"function": None, "nodes": None, "data": _file("data", d)}
    return {
        "kernel": {
            **{name: _kernel(name) for name in KERNELS},
            "typed": {"kernel": {"formula": "(1 - exp(-r^2))/r^2"}},
            "typed of order 2": {"kernel": {"formula": "exp(-r^2) + r^3/10", "order": 2}},
            "own dimension": {"kernel": {"name": "wendland_c4", "dimension": d + is_lifted}},
            "default": {},
        },
        "shape": {
            "number": {"shape": {"value": 1.3}},
            "flat": {"shape": {"value": 0.05}},
            "flat limit": {"shape": {"value": 0}},
            "by distances": {"shape": {"value": "0.3/h + 0.02/q"}},
            "per axis": {"shape": {"per_axis": [1.1, 1.6, 0.8, 1.3][: d + is_lifted]}},
            "formula": {"shape": {"formula": "1 + x/2"}},
            "random": {"shape": drawn},
            "rotated": {"shape": drawn | {"axes": "rotated"}},
            "default": {},
            **{
                name: _rule(name, candidates=CANDIDATES) for name in ("loocv", "gcv", "mle", "best")
            },
            **{name: _rule(name) for name in ("hardy", "franke", "modified_franke", "support")},
            **{name: _rule(name) for name in ("condition", "rippa", "learned")},
            "pseudoinverse": {"shape": {"value": 2.5, "pseudoinverse": True}},
            "old pseudoinverse": {"shape": {"value": 2.5}, "pseudoinverse": True},
        },
        "solver": {
            **{name: {"solver": {"method": name}} for name in ("auto", "direct", "svd", "fast")},
            **{name: {"solver": {"method": name}} for name in ("partition", "polynomial")},
            "qr": {"solver": {"method": "qr", "alpha": 2}},
            "qr_regression": {
                "solver": {"method": "qr_regression", "alpha": 2, "terms": d + is_lifted + 1}
            },
        },
        "nodes": {
            "halton": {"nodes": {"type": "halton", "n": n}},
            "grid": {"nodes": {"type": "grid", "n": GRIDS[d - 1]}},
            "chebyshev": {"nodes": {"type": "chebyshev", "n": GRIDS[d - 1]}},
            "random": {"nodes": {"type": "random", "n": n}, "seed": 3, "trials": 2},
            "even": {"nodes": {"type": "even", "n": (7, 15, 40)[d - 1]}},
            "sphere": {"nodes": {"type": "sphere", "n": n}},
            "listed": {"nodes": {"points": _scattered(n, d, 1)}},
            "file": {"nodes": {"file": f"nodes{d}.csv"}},
            "file without domain": {"nodes": {"file": f"nodes{d}.csv"}, "domain": None},
            "data and test": measured | {"test": _file("test", d)},
            "data and holdout": measured | {"holdout": 0.2},
            "adaptive": {"nodes": {"type": "adaptive"}},
        },
        "kind": {
            **{name: {"kind": name} for name in ("convergence", "predictors", "field", "spectrum")},
            "fallback": {"kind": "fallback"},
            **{
                name: {"kind": "field", "show": name}
                for name in ("lebesgue_function", "power_function")
            },
            "basis_function": {"kind": "field", "basis_function": 2},
            "pde": {"kind": "pde"} | _equation(d),
            "operator": {"kind": "spectrum", "eigenvalues": 2} | _equation(d),
            "lowest": {"kind": "spectrum", "eigenvalues": {"n": 2, "which": "lowest"}}
            | _equation(d),
            "eigenfunctions": {"kind": "spectrum", "eigenvalues": 1, "show": "eigenfunctions"}
            | _equation(d),
        },
        "centres": {
            "none": {},
            "least squares": {"centres": {"points": _scattered((4, 7, 10)[d - 1], d, 40)}},
            **{
                name: {"centres": {"greedy": name, "n": (4, 7, 10)[d - 1]}}
                for name in ("p", "f", "f_over_p")
            },
        },
        "method": {"none": {}, "plug-in": {"method": {"name": "shepard"}}},
        "scale": {
            "none": {},
            "formula": {"scale": {"formula": SCALES[d - 1]}},
            "fit": {"scale": {"type": "fit", "shape": 2}},
            **{name: {"scale": {"type": name}} for name in ("density", "monotone")},
        },
        "stencil": {
            "none": {},
            **{
                name: {"stencil": {"size": STENCILS[d - 1], "layout": name, "ties": "first"}}
                for name in ("points", "nodes", "blocks")
            },
            "all": {"stencil": {"size": "all"}},
        },
        "degree": {"default": {}, **{str(degree): {"degree": degree} for degree in (-1, 0, 1)}},
        "region": {
            "none": {},
            "formula": {"region": {"formula": CUT if d > 1 else CUT.replace("y", "x")}},
            "polygon": {"region": {"polygon": OUTLINE}},
            "solid": {"region": {"file": "solid.obj"}},
        },
        "evaluate": {
            "listed": {"evaluate": {"points": _scattered(3, d, 70)}},
            "grid": {"evaluate": {"type": "grid", "n": 2, "domain": [[0.04, 0.93]] * d}},
            "by a node": {
                "evaluate": {"points": [[x + 1e-13 for x in _scattered(1, d, 1)[0]], [0.45] * d]}
            },
            "own": {},
            "oversampling": {"oversampling": 1},
        },
        "dimension": {str(each): {"dimension": each} for each in (2, 1, 3)},
        "smoothing": {"none": {}, "given": {"smoothing": 0.01}, "auto": {"smoothing": "auto"}},
        "precision": {"double": {}, "30": {"precision": 30}},
        "noise": {"none": {}, "normal": {"noise": 0.01}},
        "shuffle": {"none": {}, "1": {"shuffle": 1}},
        "quantities": {
            "none": {},
            "at a point": {"quantities": {"slope": {"at": list(POINT[:d]), "of": "x*u + u_x"}}},
            "over parts": {
                "quantities": {
                    "heat": {"integral": "u", "where": f"x < {END}"},
                    "rim": {"boundary_integral": "u", "where": "nx > 0.9"},
                    "peak": {"max": "u", "where": f"x < {END}"},
                }
            },
        },
        "observe": {
            "values": {},
            "slopes": {"observe": ["u", "u_x"]},
            "own nodes": {
                "observe": [
                    "u",
                    {
                        "operator": "laplacian + x*u",
                        "nodes": {"points": _scattered(2, d, 20)},
                        "smoothing": 0.002,
                    },
                ]
            },
        },
        "field": {
            "scalar": {},
            "vector": {},
            **{name: {"constraint": name} for name in ("divergence_free", "curl_free")},
        },
        "measure": {"u": {}, "u_x": {"measure": "u_x"}, "mixed": {"measure": "x*u_xx - u"}},
        "integral": {"none": {}, "error": {"metrics": ["integral_error"]}},
        "levels": {"1": {}, "2": {"levels": 2}},
        "surface": {
            "none": {},
            "sphere": {"surface": "sphere"},
            "formula": {"surface": SADDLE},
            "mesh": {"surface": "plane.obj"},
        },
        # These three stand for keys of the equation, which `settings_of` poses.
        "form": {"auto": {}, "conservative": {}, "symmetric": {}},
        "materials": {"one": {}, "two": {}},
        "symmetry": {"none": {}, "axial": {}},
        # So do these, for which `pose` writes the equation.
        "unknowns": {"one": {}, "two": {}, "one steady": {}},
        "time": {"if needed": {}, "evolution": {}, "wave": {}},
        "steps": {"default": {}, "dt": {}, "tolerance": {}},
        "times": {"none": {}, "listed": {}, "counted": {}},
        "order": {"2": {}, "3": {}, "4": {}},
        "periodic": {"none": {}, "x": {}, "all": {}},
    }


FACTORS = {name: list(values) for name, values in factors().items()}
CONSERVATIVE = [
    *(("form", "conservative"), ("materials", "two"), ("symmetry", "axial")),
    ("nodes", "adaptive"),
]
OTHER_DATA = [
    *(
        (factor, label)
        for factor in ("observe", "field", "measure", "integral", "levels", "surface")
        for label in FACTORS[factor][1:]
    ),
    *(("form", "symmetric"), ("kernel", "own dimension"), ("shape", "by distances")),
]
POSED = [
    (factor, label)
    for factor in ("unknowns", "time", "steps", "times", "order", "periodic")
    for label in FACTORS[factor][1:]
]
WANTS = {
    **{v: {"kind": "pde", "kernel": "default", "shape": "default", "nodes": "even"} for v in POSED},
    **{("surface", name): {"dimension": "3", "nodes": "even"} for name in FACTORS["surface"][1:]},
    ("form", "symmetric"): {"kind": "pde"},
    **{value: {"kind": "pde", "kernel": "default", "shape": "default"} for value in CONSERVATIVE},
    ("quantities", "over parts"): {"dimension": "1"},
    ("integral", "error"): {"dimension": "1"},
    ("solver", "polynomial"): {"dimension": "1"},
    ("scale", "monotone"): {"dimension": "1"},
    ("stencil", "blocks"): {"dimension": "1"},
    ("region", "solid"): {"dimension": "3"},
    ("nodes", "sphere"): {"dimension": "3"},
    ("nodes", "data and test"): {"evaluate": "own"},
    ("nodes", "data and holdout"): {"evaluate": "own"},
    ("evaluate", "own"): {"nodes": "data and test"},
    ("stencil", "all"): {"kind": "pde"},
    ("kind", "fallback"): {"stencil": "nodes", "shape": "hardy"},
    ("shape", "learned"): {"kernel": "inverse_multiquadric", "stencil": "points"},
}


def completed(choice):
    whole = {name: labels[0] for name, labels in FACTORS.items()}
    for pair in sorted(choice.items(), key=_is_insistent):
        whole |= WANTS.get(pair, {})
    if needs_posing(whole | choice):
        whole["kernel"] = "default" if whole["kernel"] == "gaussian" else whole["kernel"]
        is_named = choice.get("kernel", "default") != "default"  # not every kernel has a default
        whole["shape"] = "number" if is_named else "default"
    return whole | choice


def _is_insistent(pair):
    """The wishes for few dimensions, and those of a posed equation, give way to any other."""
    return pair[0] not in ("quantities", "integral") and pair not in POSED


def needs_posing(whole):
    has_equation = whole["kind"] in ("pde", "operator", "lowest", "eigenfunctions")
    return bool(set(POSED) & set(whole.items())) or (has_equation and whole["surface"] != "none")


def settings_of(choice):
    whole = completed(choice)
    d = int(whole["dimension"])
    values = factors(d, whole["scale"] != "none")
    settings = {"function": FUNCTIONS[d - 1], "domain": [0, 1]}
    for name, label in whole.items():
        settings |= values[name][label]
    _fit_together(settings, whole, d)
    asked = {factor for factor, label in CONSERVATIVE if whole[factor] == label}
    if needs_posing(whole):
        pose(settings, whole, d)
    elif asked - {"nodes"} or (asked and "equation" in settings):
        settings |= {"function": None, "equation": _reproduced(d, whole)}
        settings["equation"] |= {"method": "conservative"} if "form" in asked else {}
        settings["equation"] |= {"symmetry": "axial"} if "symmetry" in asked else {}
        if whole["quantities"] == "over parts":
            settings["quantities"]["rim"]["boundary_integral"] = "flux"
    if whole["evaluate"] == "own" and settings.get("function"):
        settings["oversampling"] = 2  # the default points, but few of them
    if whole["shape"] == "learned" and whole["stencil"] not in ("none", "all"):
        settings["stencil"]["size"] = 10
    return {key: value for key, value in settings.items() if value is not None}


def _fit_together(settings, whole, d):
    """Give a case the components, the columns and the points that its other values call for."""
    is_vector, is_sloped = whole["field"] != "scalar", whole["observe"] == "slopes"
    if is_vector and settings["function"]:
        settings["function"] = [settings["function"], *OTHER_COMPONENTS[: max(d - 1, 1)]]
    elif is_vector and "data" not in settings:
        settings["function"] = ["x", "y"]  # which an equation refuses
    for key in {"data", "test"} & set(settings):
        value = list("fgh"[: max(d, 2)]) if is_vector else "f"
        slope = [f"d{name}" for name in value] if is_vector else "df"
        settings[key]["value"] = {"u": value, "u_x": slope} if is_sloped else value
    if whole["form"] == "symmetric":
        settings |= {
            "function": None,
            "equation": _equation(d)["equation"] | {"method": "symmetric"},
        }
    if (surface := whole["surface"]) == "none" or d != 3:
        return
    surface = "sphere" if surface == "formula" and needs_posing(whole) else surface
    own = [each.get("nodes") for each in settings.get("observe", ()) if isinstance(each, dict)]
    for part in filter(
        None, [*own, *map(settings.get, ("nodes", "centres", "evaluate", "data", "test"))]
    ):
        if "points" in part:
            part["points"] = _onto(surface, part["points"])
        if "file" in part:
            part["file"] = f"{surface}-{part['file']}"
        if part.get("type") == "even":
            part["n"] = COUNTS[2]


def _onto(surface, points):
    """Move points to within their rounding of a surface."""
    if surface == "sphere":
        offsets = np.array(points) - 0.43
        return (0.5 + offsets / np.linalg.norm(offsets, axis=1)[:, None] / 2).round(4).tolist()
    text = SADDLE if surface == "formula" else PLANE
    return [[x, y, round(-float(formula(text, (x, y, 0))), 4)] for x, y, _ in points]


def _write_tables(folder, d, surface):
    names, prefix = ",".join("xyz"[:d]), f"{surface}-" if surface else ""
    options, n = {"delimiter": ",", "fmt": "%g", "comments": ""}, COUNTS[d - 1]
    for name, count, seed in (("nodes", n, 1), ("data", n + 1, 1), ("test", 3, 70)):
        table, header = _scattered(count, d, seed), names
        table = np.array(_onto(surface, table) if surface else table)
        if name != "nodes":
            angles = np.dot(table, [3, -2, 1][:d])[:, None] + [0, 1, 2]
            slopes = np.where(np.arange(count)[:, None] % 3 == 1, np.nan, 3 * np.cos(angles))
            table, header = np.c_[table, 2 + np.sin(angles), slopes], f"{names},f,g,h,df,dg,dh"
        np.savetxt(folder / f"{prefix}{name}{d}.csv", table, header=header, **options)


def write_files(folder):
    """Write what the cases read."""
    for d, surface in [(1, ""), (2, ""), (3, ""), *((3, name) for name in FACTORS["surface"][1:])]:
        _write_tables(folder, d, surface)
    corners = [f"v {x} {y} {0.25 + x / 4 + y / 8}" for y in (0, 1) for x in (0, 1)]
    Path(folder, "plane.obj").write_text("\n".join([*corners, "f 1 2 4", "f 1 4 3"]))
    lines = [f"v {x} {y} {z}" for z in (0, 1) for x, y in OUTLINE]
    faces = [(1, i + 1, i) for i in (2, 3, 4)] + [(6, i, i + 1) for i in (7, 8, 9)]
    for i, j in zip(range(1, 6), (2, 3, 4, 5, 1), strict=True):
        faces += [(i, j, j + 5), (i, j + 5, i + 5)]
    Path(folder, "solid.obj").write_text("\n".join(lines + [f"f {a} {b} {c}" for a, b, c in faces]))
    Path(folder, "shepard.py").write_text(PLUGIN)
