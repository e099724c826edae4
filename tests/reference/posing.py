"""Pose systems, equations in time, of higher order, in periodic boxes and on the sphere.

Each unknown is a profile in space times a factor in time, and its source is derived here. The
profile is the richest that the case's method reproduces. With `even` nodes and the default
stencils, it also has a wave along each periodic axis, or a slope over the sphere.
"""

from numpy.polynomial import Polynomial

from reference.closed_form import CONTRAST, INTERFACE
from reference.studied import SPHERE

UNTIL, LISTED, TOLERANCE = 0.5, [0, 0.2, 0.5], 1e-6
STRIP = (0.03, 0.95)  # a `region` that repeats has these ends on its last axis
REACTIONS = {"u": {"u": -1, "v": 0.5}, "v": {"u": 0.25, "v": -2}}  # the terms without derivatives
# `exact` is off by so much, so errors are not 0, and data that are taken from it are wrong.
SHIFTS = {"u": " + 0.015", "v": " - 0.02"}
WAVE, ON_SPHERE = "sin(2*pi*", [0.8, 0.5, 0.9]
_NODES, _SPHERE_NODES = (24, 81, 64), 250


def has_time(whole):
    is_asked = (whole["time"], whole["steps"], whole["times"]) != ("if needed", "default", "none")
    return is_asked or whole["unknowns"] == "one steady"


def is_plain(whole):
    """Tell whether a case leaves the stencils and their kernel to rbf."""
    defaults = {"kernel": "default", "shape": "default", "stencil": "none", "degree": "default"}
    return defaults.items() <= whole.items()


def _is_rich(whole):
    return is_plain(whole) and whole["nodes"] == "even" and whole["form"] != "symmetric"


def _is_galerkin(whole):
    """Tell whether a case asks for the conservative form."""
    asked = {"form": "conservative", "materials": "two", "symmetry": "axial", "nodes": "adaptive"}
    is_cut = whole["periodic"] != "none" and whole["region"] != "none"
    return is_cut or bool(asked.items() & whole.items())


def _degree(whole, d):
    """Give the degree of the polynomials that a case is sure to reproduce."""
    if whole["degree"] != "default":
        return abs(int(whole["degree"]))  # without a tail, a line is only approximated
    if _is_galerkin(whole):
        return 3 if d < 3 else 2
    if d == 3:
        return 1
    if not _is_rich(whole) or whole["order"] == "2":
        return 2
    return 3 if whole["order"] == "3" or whole["time"] == "wave" else 4  # hyperviscosity spares 3


def _polynomial(x, coefficients):
    """List a polynomial and its first four derivatives."""
    each = (Polynomial(coefficients).deriv(k).coef for k in range(5))
    terms = ([f"{c:g}*{x}^{k}" if k else f"{c:g}" for k, c in enumerate(own) if c] for own in each)
    return [f"({' + '.join(own) or 0})" for own in terms]


def _along(x, whole, d):
    """List the profile's term in one coordinate, and its first four derivatives."""
    degree, is_cut = _degree(whole, d), x == "x" and whole["materials"] == "two"
    if whole["periodic"] in ("all", x):
        if degree == 3 and _is_galerkin(whole) and not is_cut:  # its value and its slope repeat
            return _polynomial(x, [0, 1, -3, 2])
        if _is_rich(whole) and d < 3 and not _is_galerkin(whole):
            return [f"((2*pi)^{k}*{WAVE}{x} + 1 + {k}*pi/2)/4)" for k in range(5)]
        return _polynomial(x, [0])
    if x == "x" and degree > 1 and (is_cut or whole["symmetry"] == "axial"):
        return _polynomial(x, [0, 0, 1])
    slope = {"x": 1, "y": 0.75, "z": -0.5}[x]
    return _polynomial(x, [0, slope, 0.5, -0.25, 0.5][: degree + 1])


def _in_box(whole, d):
    """Give the profile, and what the operator's derivatives make of it."""
    first, *others = terms = [_along(x, whole, d) for x in "xyz"[:d]]
    rest, along_x = " + ".join(["2", *(own[0] for own in others)]), first[2]
    across = " + ".join(["0", *(own[2] for own in others)])
    if whole["symmetry"] == "axial":
        along_x += " + 2" if first[2] == "(2)" else f" + {first[1]}/x"
    profile = f"{rest} + {first[0]}"
    if whole["materials"] == "two":
        end = first[0].replace("x", str(INTERFACE))
        beyond = f"{end} + ({first[0]} - {end})/{CONTRAST}"
        profile = f"{rest} + where(x < {INTERFACE}, {first[0]}, {beyond})"
        across = f"where(x < {INTERFACE}, 1, {CONTRAST})*({across})"
    higher = {"2": "0", "3": f"-{first[3]}/10", "4": f"-({' + '.join(own[4] for own in terms)})/10"}
    return profile, f"{along_x} + {across} + {higher[whole['order']]}"


def _on_sphere(whole):
    """On a radius of 1/2, a coordinate from the centre has the eigenvalue -8. Constants have 0."""
    if not _is_rich(whole) or whole["order"] != "2":
        return "2", "0"
    return "2 + x", "-8*(x - 0.5)"


def _derivatives(name, whole):
    second = f"laplacian({name})"
    if whole["materials"] == "two":
        second = f"div(where(x < {INTERFACE}, 1, {CONTRAST})*grad({name}))"
    higher = {"2": "", "3": f" - {name}_xxx/10", "4": f" - laplacian(laplacian({name}))/10"}
    return second + higher[whole["order"]]


def _in_time(name, whole, kind):
    """List an unknown's factor and two derivatives. Steps of any length reproduce a line."""
    size, slope = (1, 0.5) if name == "u" else (-1.5, 1.5)
    if kind == "steady":
        return [f"({size})", "0", "0"]
    is_cheap = (whole["unknowns"], whole["order"], whole["surface"]) == ("one", "2", "none")
    if whole["steps"] == "tolerance" and is_cheap and _is_rich(whole):
        return [f"({size} + sin(4*t)/2)", "2*cos(4*t)", "(-8)*sin(4*t)"]
    return [f"({size} + {slope}*t)", f"{slope}", "0"]


def _unknown(name, names, whole, d, kind):
    is_closed = whole["surface"] != "none"
    profile, derived = _on_sphere(whole) if is_closed else _in_box(whole, d)
    factors = {each: _in_time(each, whole, kind) for each in names}
    is_steady = name == "v" and whole["unknowns"] == "one steady"
    own, solution = factors[name], f"({profile})*{factors[name][0]}"
    reaction = " + ".join(f"({REACTIONS[name][each]})*{factors[each][0]}" for each in names)
    source = f"({derived})*{own[0]} + ({profile})*({reaction})"
    if kind != "steady" and not is_steady:
        source = f"({profile})*{own[1 + (kind == 'wave')]} - ({source})"
    terms = [_derivatives(name, whole), *(f"({REACTIONS[name][each]})*{each}" for each in names)]
    found = {"operator": " + ".join(terms), "source": source, "exact": solution}
    found |= {"steady": True} if is_steady else {}
    if whole["order"] == "3" and whole["periodic"] == "none" and not is_closed:
        found["conditions"] = {"where": "nx > 0.1", "operator": f"{name}_n"}
    is_flat = not set(profile) & set("xyz")  # then any error is large for the solution's range
    if d == 1 or is_flat or whole["symmetry"] == "axial" or whole["region"] != "none":
        return found  # all other data come from `exact`
    found["exact"] += SHIFTS[name]
    if not (is_closed or whole["periodic"] == "all"):  # it is wrong on the faces that repeat
        bubble = "*".join(f"{x}*(1 - {x})" for x in "yz"[: d - 1])
        found["boundary"] = solution + f" + {bubble}" * (whole["periodic"] == "x")
    if kind != "steady" and not is_steady:
        found["initial"] = f"({profile})*{own[0].replace('t', '0')}"
        if kind == "wave":
            found["velocity"] = f"({profile})*{own[1].replace('t', '0')}"
    return found


def _equation(whole, d):
    kind = "wave" if whole["time"] == "wave" else "evolution" if has_time(whole) else "steady"
    names = "u" if whole["unknowns"] == "one" else "uv"
    unknowns = {name: _unknown(name, names, whole, d, kind) for name in names}
    options = [
        (len(names) == 1, unknowns["u"]),
        (len(names) == 2, {"unknowns": unknowns}),
        (kind != "steady" and whole["times"] != "listed", {"until": UNTIL}),
        (whole["times"] == "listed", {"times": LISTED}),
        (whole["times"] == "counted", {"times": {"n": 3}}),
        (whole["steps"] == "dt", {"dt": 0.3}),
        (whole["steps"] == "tolerance", {"tolerance": TOLERANCE}),
        (whole["form"] != "auto", {"method": whole["form"]}),
        (whole["symmetry"] == "axial", {"symmetry": "axial"}),
    ]
    return {"type": kind} | {k: v for holds, more in options if holds for k, v in more.items()}


def _node_count(whole, d):
    """Give more nodes than other cases have to a solution that needs them."""
    is_demanding = _is_rich(whole) or whole["degree"] == "-1"
    if whole["surface"] != "none":
        return _SPHERE_NODES if is_demanding and whole["order"] == "2" else 60
    is_cells = _is_galerkin(whole) or whole["time"] == "wave" or whole["unknowns"] != "one"
    is_cells = is_cells and whole["degree"] == "default" and whole["order"] == "2"
    has_wave = whole["periodic"] != "none" and not _is_galerkin(whole)
    return _NODES[d - 1] if d == 3 or (is_demanding and (has_wave or not is_cells)) else None


def pose(settings, whole, d):
    """Give a case its equation, and the nodes, the tail and the quantities that suit it."""
    settings["equation"], is_closed = _equation(whole, d), whole["surface"] != "none"
    settings["function"] = None if whole["field"] == "scalar" else ["x", "y"]
    is_tailless = not is_plain(whole | {"stencil": "none"}) or whole["form"] == "symmetric"
    if is_tailless and whole["degree"] == "default":
        settings["degree"] = 2
    if whole["nodes"] == "even" and (count := _node_count(whole, d)):
        settings["nodes"]["n"] = count
    if whole["nodes"] in ("grid", "chebyshev") and whole["order"] != "2" and d > 1:
        settings["nodes"]["n"] = [5] * d  # the default kernel needs a cubic tail
    if "random" in settings.get("shape", ()):  # shapes that differ more let rounding grow in time
        settings["shape"] |= {"low": 2, "high": 2.2}
    if whole["surface"] == "formula":
        settings |= {"surface": SPHERE, "domain": [-0.1, 1.1]}
    if whole["periodic"] != "none":
        settings["periodic"] = list("xyz"[:d]) if whole["periodic"] == "all" else "x"
        if whole["region"] == "formula":
            last = "xyz"[d - 1]
            settings["region"] = {"formula": f"{last} > {STRIP[0]} and {last} < {STRIP[1]}"}
    quantities = settings.get("quantities", {})
    if is_closed or "periodic" in settings:
        quantities.pop("rim", None)
    elif "rim" in quantities:
        quantities["rim"]["boundary_integral"] = "flux(u)" if whole["order"] == "2" else "u_x"
    for each in quantities.values() if is_closed else ():
        each.pop("where", None)
    if is_closed and "slope" in quantities:
        quantities["slope"]["at"] = ON_SPHERE
    for each in quantities.values() if whole["unknowns"] != "one" else ():
        for key in {"of", "integral", "boundary_integral", "max"} & set(each):
            each[key] = each[key].replace("u", "v").replace("flvx", "flux")
