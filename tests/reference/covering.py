"""The list of cases in which every two values of different factors meet.

It takes some minutes to find, and so is kept in cases.txt. After a change to the generator, write
it again, from the folder `tests`:

    python -m reference.covering
"""

import contextlib
import tempfile
from itertools import combinations
from pathlib import Path

from allpairspy import AllPairs

from reference import product
from reference.generator import (
    CONSERVATIVE,
    FACTORS,
    OTHER_DATA,
    POSED,
    completed,
    needs_posing,
    settings_of,
    write_files,
)
from reference.posing import has_time

FILE = Path(__file__).with_name("cases.txt")
VALUES = [(factor, label) for factor in FACTORS for label in FACTORS[factor]]
PAIRS = [(a, b) for a, b in combinations(VALUES, 2) if a[0] != b[0]]
# These are costly, or exclude most others. They get as few cases as hold their own pairs.
SPARING = {
    *CONSERVATIVE,
    *OTHER_DATA,
    *POSED,
    ("kernel", "default"),
    *(("quantities", label) for label in FACTORS["quantities"][1:]),
}
# A posed equation has its richest solution with these values, and so first meets the others there.
_OF_STENCILS = ("kernel", "shape", "stencil", "degree", "nodes")
_RICH = {(factor, "default") for factor in _OF_STENCILS} | {("stencil", "none"), ("nodes", "even")}


def text_of(choice):
    return ", ".join(f"{factor}={label}" for factor, label in choice.items())


def read_cases():
    lines = FILE.read_text("utf-8").splitlines()
    return [dict(item.split("=") for item in line.split(", ")) for line in lines]


def pairs_in(choice):
    """Give the pairs that a case tests. A plug-in's method makes most other settings idle."""
    whole = completed(choice)
    pairs = set(combinations(whole.items(), 2))
    return pairs if whole["method"] == "none" else set(filter(_has_plugin, pairs))


def _has_plugin(pair):
    return ("method", "plug-in") in pair


def _group(pair):
    """Pairs share a case only with those of their group."""
    kinds = (SPARING, {("method", "plug-in")}, set(CONSERVATIVE), set(OTHER_DATA))
    kinds += ({("integral", "error")},)
    is_posed = bool(set(POSED) & set(pair))
    is_poor = is_posed and any(v[0] in _OF_STENCILS and v not in _RICH for v in pair)
    on_surface = is_posed and any(v[0] == "surface" and v[1] != "none" for v in pair)
    return (is_posed, is_poor, on_surface, *(bool(kind & set(pair)) for kind in kinds))


def _is_accepted(choice):
    return not product.refusal_to_solve(settings_of(choice))


def _is_quick(choice):
    """Tell whether the reference needs only seconds. A case of two values is taken anyway."""
    whole = completed(choice)
    d, is_constrained = int(whole["dimension"]), whole["field"].endswith("free")
    if len(choice) > 2 and needs_posing(whole):
        return _is_telling(whole)
    if len(choice) <= 2 or d == 1:
        return True
    rows = 40 if d == 3 and whole["nodes"] == "even" and whole["surface"] == "none" else 14
    rows *= (d if is_constrained else 1) * (1 + (whole["observe"] == "slopes"))
    is_deep = whole["surface"] != "none" and whole["measure"] != "u" and whole["field"] != "scalar"
    return rows <= 56 and whole["integral"] == "none" and not is_deep


def _is_telling(whole):
    """Tell whether a posed equation is likely to be `ok` soon, and to reproduce its solution."""
    is_hard = whole["order"] != "2" or whole["steps"] == "tolerance"
    if whole["degree"] == "-1" or (whole["order"] != "2" and has_time(whole)):
        return False
    return not (is_hard and whole["dimension"] == "3" and whole["surface"] == "none")


def _accepted_part(values):
    """Take values one after another, and leave out each that would get the case refused."""
    choice = {}
    for more in values:
        is_free = all(choice.get(factor, label) == label for factor, label in more)
        wider = choice | dict(more)
        if is_free and wider != choice and _is_quick(wider) and _is_accepted(wider):
            choice = wider
    return choice


def _shortened(choice):
    """Leave out the values that a case would have anyway."""
    for factor in FACTORS:
        rest = {name: label for name, label in choice.items() if name != factor}
        choice = rest if rest and completed(rest) == completed(choice) else choice
    return {factor: choice[factor] for factor in FACTORS if factor in choice}


def find_cases():
    """Give cases that rbf accepts, which hold every pair that it accepts; then the other pairs."""
    refused = [pair for pair in PAIRS if not _is_accepted(dict(pair))]
    apart, common = set(refused), [value for value in VALUES if value not in SPARING]
    values = [[value for value in common if value[0] == f] for f in FACTORS if f != "method"]
    values = [own for own in values if len(own) > 1]
    rows = AllPairs(values, filter_func=lambda row: all((a, row[-1]) not in apart for a in row))
    cases = [_accepted_part([value] for value in row) for row in rows]
    met = apart.union(*map(pairs_in, cases))
    # The filter knows only pairs, so some are lost with a third value that had to be left out.
    while left := [pair for pair in PAIRS if pair not in met]:
        first = min(map(_group, left))
        cases.append(_accepted_part(pair for pair in left if _group(pair) == first))
        met |= pairs_in(cases[-1])
    return [*map(_shortened, cases), *map(dict, refused)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files(Path(folder))
        with product.using_plugins("shepard.py"):
            FILE.write_text("".join(text_of(case) + "\n" for case in find_cases()), "utf-8")
