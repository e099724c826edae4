"""Read an experiment file, with its includes and defaults, and apply the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from pydantic import Field

from rbfcli.data.file_names import windows_objection
from rbfcli.errors import InputError, KeyPath, Place, SettingError, choices
from rbfcli.experiment.case import Case
from rbfcli.experiment.document import (
    Block,
    Items,
    from_python,
    locate,
    parse_document,
    read_document,
)
from rbfcli.experiment.input_copies import InputSpec, redirect
from rbfcli.experiment.output_spec import Expectation, FileName, Plot
from rbfcli.experiment.overrides import overlay
from rbfcli.experiment.plot_overrides import change_plots, picks_plot
from rbfcli.experiment.sources import resolve
from rbfcli.experiment.spec_types import Label, Spec, validate
from rbfcli.experiment.sweep import fix_swept, mapping
from rbfcli.plugins.parts import HINT

MAX_FILES = 1_000
FILE_KEYS = ("experiments", "defaults", "include")
EXPANSION_KEYS = ("sweep", "variants", "quick", "parameters")
_UNNAMED, _MAPPING = "experiment", Place("settings")  # for settings that come from Python


class Heading(Spec):
    """The keys that belong to a whole experiment and not to its cases."""

    name: FileName
    """The name of the output folder. Default for a lone experiment: that of its file."""
    title: Label = ""
    """One line about the experiment."""
    description: Label = ""
    """A longer text about the experiment, for the report."""
    paper: Label = ""
    """The publication that it reproduces. The report has a section, and a count, for each."""
    plot: tuple[Plot, ...] | None = None
    """One plot or a list. With none given, a sensible one is drawn; `[]` draws none."""
    expect: tuple[Expectation, ...] = ()
    """Values and comparisons that the results must meet."""
    inputs: dict[str, InputSpec] = Field(default={})
    """For a file that the settings name, its copy. A results folder's experiment.yaml has this."""


@dataclass(frozen=True)
class Experiment:
    """An experiment's heading, and the settings from which its cases are expanded."""

    heading: Heading
    document: Block
    place: Place
    quick: bool = False
    siblings: Sequence["Experiment"] = field(default=(), repr=False, compare=False)  # of its file

    @property
    def expectations(self) -> list[Expectation]:
        """The expectations that this run is large enough for."""
        return [each for each in self.heading.expect if each.quick or not self.quick]

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def name_notes(self) -> list[str]:
        """Tell of the names that work here, and would be refused on Windows."""
        names = [self.name, *(plot.name for plot in self.heading.plot or () if plot.name)]
        return [
            f"{objection}, so rename '{name}' if this file or its results should go there"
            for name in dict.fromkeys(names)
            if (objection := windows_objection(name))
        ]

    @property
    def settings(self) -> Block:
        return self.document.only(self.document.keys() - Heading.model_fields.keys())

    def error(self, fault: SettingError, settings: Block | None = None) -> InputError:
        """A fault in a setting, with the line that gave it."""
        return _located(fault, self.document if settings is None else settings, self.place)


def _located(fault: SettingError, settings: Block, fallback: Place) -> InputError:
    # Keys that a shorthand added, such as `name` under `kernel: x`, mean nothing to the user.
    shown: KeyPath = ()
    value: Any = settings
    for key in fault.path:
        if not isinstance(value, dict | list) or (isinstance(value, dict) and isinstance(key, int)):
            break
        shown += (key,)
        inside = key in value if isinstance(value, dict) else key in range(len(value))
        value = value[key] if inside else None  # type: ignore[index]
    key = ".".join(str(part + 1) if isinstance(part, int) else part for part in shown)
    cause = f"{key}: {fault.cause}" if key else fault.cause
    return InputError(cause, fault.remedy, locate(settings, fault.path, fallback))


def load(
    source: Path | Mapping[str, Any],
    names: Sequence[str] = (),
    quick: bool = False,
    overrides: Sequence[str] | Mapping[str, Any] = (),
) -> list[Experiment]:
    """Give the experiments of a file or mapping that match some names or globs, or else all."""
    if isinstance(overrides, Mapping):
        changes = [from_python({key: overrides[key]}, Place("overrides")) for key in overrides]
    else:
        changes = [_parse_override(text) for text in overrides]
    experiments: dict[str, Experiment] = {}
    unused = {key: each.places[key] for each in changes for key in each if picks_plot(key)}
    for document, place in _documents(source, Block(), [], set()):
        experiment = _experiment(document, place, quick, changes, unused)
        first = experiments.setdefault(experiment.name.casefold(), experiment)
        if first is not experiment:
            raise InputError(
                f"the name '{experiment.name}' is already taken at {first.place}",
                "Give each experiment its own name.",
                locate(document, ("name",), place),
            )
    for key, at in unused.items():
        cause = f"no plot has the number or name in '{key}'"
        raise InputError(cause, "Write it like plot.2.width or plot.NAME.width.", at)
    everything = list(experiments.values())
    known = [experiment.name for experiment in experiments.values()]
    for pattern in names:
        if not any(fnmatchcase(name, pattern) for name in known):
            cause = f"no experiment matches '{pattern}'"
            raise InputError(cause, choices(pattern, known), Place(place.source))
    chosen = [e for e in everything if any(fnmatchcase(e.name, p) for p in names or ["*"])]
    return [replace(experiment, siblings=everything) for experiment in chosen]


def _documents(
    source: Path | Mapping[str, Any], defaults: Block, parents: list[Path], seen: set[Path]
) -> list[tuple[Block, Place]]:
    if isinstance(source, Path):
        path, top, place = source, read_document(source), Place(str(source), 1)
    else:
        path, top, place = Path(_UNNAMED), from_python(source, _MAPPING), _MAPPING
    if not isinstance(top, Block) or not top:
        raise InputError("this is not an experiment", "`rbf init` writes one to start from.", place)
    if not top.keys() & set(FILE_KEYS):
        single = overlay(defaults, top, place)
        single.setdefault("name", path.stem)
        return [(single, min(top.places.values(), key=lambda each: each.line or 1))]
    for key in top.keys() - set(FILE_KEYS):
        remedy = f"Put settings under `defaults` or in an experiment. {choices(key, FILE_KEYS)}"
        raise InputError(f"unknown key '{key}' at the top of the file", remedy, top.places[key])
    defaults = overlay(defaults, mapping(top, "defaults", "{kernel: gaussian}"), place)
    found = []
    includes = top.get("include") or []
    for i, name in enumerate(includes if isinstance(includes, list) else [includes]):
        at = locate(top, ("include", i), place)
        if not isinstance(name, str) or not (other := resolve(name)).is_file():
            raise InputError(
                f"there is no file '{name}'", "Give a path from this file's folder.", at
            )
        if other.resolve() in {*parents, *seen, path.resolve()} or len(seen) >= MAX_FILES:
            raise InputError(f"'{name}' is included twice, or in a circle", "Include it once.", at)
        seen.add(other.resolve())
        found += _documents(other, defaults, [*parents, path.resolve()], seen)
    listed = top.get("experiments") or []
    for i, item in enumerate(listed if isinstance(listed, list) else [None]):
        at = locate(top, ("experiments", i), place)
        if not isinstance(item, Block):
            raise InputError("this is not a list of experiments", "Start each with `- name:`.", at)
        found.append((overlay(fix_swept(defaults, item), item, at), at))
    if not found:
        raise InputError("there are no experiments", "Add some under `experiments`.", place)
    return found


def _parse_override(text: str) -> Block:
    key, equals, value = text.partition("=")
    place = Place(f"--set {text}")
    if not key.strip() or not equals:
        raise InputError("this is not key=value", "Write it like --set nodes.n=50.", place)
    parsed = parse_document(value, place.source, Path(), numbered=False)
    return Block({key.strip(): parsed}, places={key.strip(): place})


def settings_from(overrides: Sequence[str]) -> Block:
    """The settings that some key=value texts give by themselves."""
    settings = Block()
    for text in overrides:
        settings = overlay(settings, _parse_override(text), Place(text))
    return settings


def _experiment(
    document: Block, place: Place, quick: bool, overrides: list[Block], unused: dict[str, Place]
) -> Experiment:
    """Apply the overrides, and strike from `unused` those that found their plot."""
    reduced = mapping(document, "quick", "{trials: 3, sweep.shape.n: 10}")
    for changes in [reduced] * quick + overrides:
        of_plots = [key for key in changes if key.startswith("plot.")]
        others = changes.only(changes.keys() - set(of_plots))
        document = overlay(fix_swept(document, others), others, place)
        for key in of_plots:
            if changed := change_plots(document, key, changes[key], changes.places[key]):
                document = changed
                unused.pop(key, None)
    document = document.only(document.keys() - {"quick"})
    public = [name for name, each in Case.model_fields.items() if each.repr]
    valid = [*Heading.model_fields, *public, *EXPANSION_KEYS]
    for key in [*document, *(key.partition(".")[0] for key in reduced)]:
        if key not in valid:
            at = document.places.get(key) or locate(document, ("quick",), place)
            remedy = f"A file runs no code. {HINT}" if "plugin" in key else choices(key, valid)
            raise InputError(f"unknown key '{key}'", remedy, reduced.places.get(key, at))
    heading = dict(document.only(Heading.model_fields))
    for key in ("plot", "expect"):
        if isinstance(heading.get(key), dict):
            heading[key] = document[key] = Items([heading[key]], {0: document.places[key]})
    try:
        experiment = Experiment(validate(Heading, heading), document, place, quick)
        if experiment.heading.inputs:
            redirect(experiment.settings, document["inputs"])
        return experiment
    except SettingError as fault:
        raise _located(fault, document, place) from None
