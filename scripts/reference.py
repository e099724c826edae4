"""Write the generated pages of docs: python scripts/reference.py

reference.md comes from the schema and the registries, commands.md from the command line's own help,
and examples.md from the examples' files.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from rbfcli.cli.app import PURPOSES, app
from rbfcli.cli.examples import example_files, examples
from rbfcli.cli.listing import TOPICS
from rbfcli.cli.schema import file_schema
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.experiment.document import read_document

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
SECTIONS = {
    "Experiment": "An experiment",
    "Span": "`sweep`",
    "NodeSet": "`nodes` and `evaluate`",
    "RegionSpec": "`region`",
    "PolygonFile": "A file as `region.polygon`, or in `region.holes`",
    "SurfaceSpec": "`surface`",
    "ObservationSpec": "An entry of `observe`",
    "CentresSpec": "`centres`",
    "MethodSpec": "`method`",
    "DataSpec": "`data` and `test`",
    "EigenvaluesSpec": "`eigenvalues`",
    "NoiseSpec": "`noise`",
    "KernelSpec": "`kernel`",
    "ShapeSpec": "`shape`",
    "WeightsFile": "`shape.weights`",
    "ScaleSpec": "`scale`",
    "StencilSpec": "`stencil`",
    "SolverSpec": "`solver`",
    "AlphaSpec": "`solver.alpha`",
    "EquationSpec": "`equation`",
    "UnknownSpec": "`equation.unknowns`",
    "TimesSpec": "`equation.times`",
    "ConditionSpec": "`equation.conditions`",
    "QuantitySpec": "An entry of `quantities`",
    "TrainingSpec": "`training`",
    "InputSpec": "An entry of `inputs`",
    "Plot": "`plot`",
    "Expectation": "`expect`",
    "Quantity": "A quantity to compare with",
}
INTRODUCTION = f"""# Experiment files

`python scripts/reference.py` generates this page. `rbf schema` prints the same keys for an editor.

A file holds one experiment, or `experiments:` (a list) with optional `defaults:` and `include:`.
Paths are relative to the file that names them. Settings are laid over each other in this order:
defaults, the experiment, `quick`, `--set`, the variant, the sweep. Mappings merge, a dotted key
such as `nodes.n` reaches inside one, and `null` removes a key. Setting a swept key ends its sweep.
Names of kernels, rules, solvers, metrics and the like may be written in any letter case.

Wherever a case takes a number, a formula may stand. It may use `d` (the dimension), and the nodes'
`n`, `h` and `q` (their number, fill distance and separation distance).
Formulas take `+ - * / ^ **`, comparisons, `and`, `or`, `not`, `pi`, `e`,
`sum(term, k, first, last)`, `prod` likewise, `x[k]` for a coordinate, and:
{", ".join(sorted(FUNCTIONS))}. They are parsed, never run as code.
Signs that are pasted from a paper may stand too: − – × · ÷ π ² ⁻¹ √ ≤ ≥ ≠.
`==` holds within 1e-12, or that share of a larger number. `<=` and `>=` hold there too, and `<` and
`>` do not, so `x <= 0` takes in a node that was rounded to 4e-16. For these four, the tolerance is
at most 1e-9 of any number below 1 that is written in the comparison, and of each side's largest
value at the points in question, zeros aside. So `x <= 1e-13`, `x > 1 - 1e-12`, and `x <= 0` on a
tiny domain mean what they say. In a kernel, each r counts by itself, and `r > 0` is exact. `min`
and `max` have no tolerance, and nor have `<` and `>` in high precision. In a plot or an
expectation, these four compare a table's numbers exactly.

At a corner or a jump, the derivative of a formula is that of the side on which the point falls; at
a tie, `min` and `max` take their second argument. A branch that is constant contributes zero at
every order, so all derivatives of `max(x, 0)^1.1` are 0 where x ≤ 0.
"""
COMMANDS = """# Command line

`python scripts/reference.py` generates this page. `rbf COMMAND --help` prints the same options, and
`rbf --version` the version. [What a status promises](status.md#exit-codes) lists the exit codes.
"""
GALLERY = """# Gallery of examples

`rbf init --example NAME` writes an example into the current folder, with the data or plug-in it
needs, and prints the command that runs it. In a clone, the same files are in `examples`. Each one
checks its own results under `expect`. `peers` needs scikit-learn. The papers have
[a gallery of their own](../results/README.md). `python scripts/reference.py` generates this page.
"""
_KINDS = {"int": "N", "float": "NUMBER", "str": "TEXT"}


def _table(header: list[str], rows: list[list[object]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        cells = (re.sub(r"[|*$]", r"\\\g<0>", " ".join(str(cell).split())) for cell in row)
        yield f"| {' | '.join(cells)} |"
    yield ""


def _meaning(field: dict) -> str:
    text, default = field["description"], field.get("default")
    shown = default not in (None, "", [], {}, False) and not isinstance(default, dict)
    if not shown or "efault" in text or default == float("inf"):
        return text
    typed = f"{default:g}" if isinstance(default, float) else json.dumps(default).strip('"')
    return f"{text} Default `{typed}`."


def lines() -> Iterator[str]:
    yield INTRODUCTION
    definitions = file_schema()["$defs"]
    assert definitions.keys() == SECTIONS.keys()
    for name, title in SECTIONS.items():
        yield f"## {title}\n"
        keys = definitions[name]["properties"]
        if name == "CentresSpec":
            yield "The keys of `nodes`, for least squares; or `n` with:\n"
            keys = {"greedy": keys["greedy"]}
        yield from _table(["Key", "Meaning"], [[f"`{k}`", _meaning(f)] for k, f in keys.items()])
    for topic, listing in TOPICS.items():
        yield f"## {topic.capitalize()}\n"
        header, rows = listing()
        yield from _table([h.capitalize() for h in header], [[f"`{n}`", *r] for n, *r in rows])


def _argument(parameter: Any) -> str:
    name = (parameter.metavar or parameter.name).strip("[].").upper()
    return (name if parameter.required else f"[{name}]") + "..." * (parameter.nargs < 0)


def _parameter(parameter: Any, context: Any) -> list[object]:
    """Give the row of an argument or an option, as its help has it."""
    spelling, meaning = parameter.get_help_record(context)
    if parameter.param_type_name == "argument":
        spelling = _argument(parameter)
    spelling = re.sub(r"<(\w+)[^>]*>", lambda kind: _KINDS.get(kind[1], kind[1].upper()), spelling)
    meaning = re.sub(r"\s*\[([^][]*)\]$", r" (\1)", meaning)
    return [
        f"`{spelling.replace('|', ' or ')}`",
        meaning.replace("<", "&lt;").replace("x>=", "at least "),
    ]


def command_lines() -> Iterator[str]:
    yield COMMANDS
    commands = get_command(app).commands  # type: ignore[attr-defined]
    for purpose, names in PURPOSES.items():
        yield f"## {purpose}\n"
        for name in names:
            command = commands[name]
            context = command.context_class(command)
            arguments = [each for each in command.params if each.param_type_name == "argument"]
            usage = " ".join([*map(_argument, arguments), "[OPTIONS]"])
            yield f"### `rbf {name}`\n\n{command.help}\n\n```text\nrbf {name} {usage}\n```\n"
            rows = [_parameter(parameter, context) for parameter in command.params]
            yield from _table(["Argument or option", "Meaning"], rows)


def _example_lines(name: str) -> Iterator[str]:
    files = example_files(name)
    document = read_document(files[0])
    experiments = document.get("experiments", [{"name": name, **document}])
    in_clone = (next((ROOT / "examples").rglob(file.name)) for file in files)
    links = (f"[{file.name}](../{file.relative_to(ROOT).as_posix()})" for file in in_clone)
    title = next(each["title"] for each in experiments if "title" in each)
    yield f"### {name}\n\n{title}. See {' and '.join(links)}.\n"
    for each in experiments:
        for picture in sorted(DOCS.glob(f"pictures/{each['name']}.*")):
            yield f"![{each.get('title', title)}](pictures/{picture.name})\n"


def gallery_lines() -> Iterator[str]:
    yield GALLERY
    for heading, folder in (("Interpolation and fits", "examples"), ("Equations", "equations")):
        yield f"## {heading}\n"
        for name, path in examples().items():
            if path.parent.name == folder:
                yield from _example_lines(name)


PAGES = {"reference": lines, "commands": command_lines, "examples": gallery_lines}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / f"{page}.md").write_text("\n".join(make()), encoding="utf-8")
