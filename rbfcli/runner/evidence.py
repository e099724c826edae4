"""experiment.yaml and its input files, from which a results folder can be run again by itself."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rbfcli.data.files import checksum, write_bytes, write_text
from rbfcli.errors import InputError
from rbfcli.experiment.document import parse_document
from rbfcli.experiment.input_copies import digest_of, texts_in
from rbfcli.experiment.load import Experiment
from rbfcli.experiment.sources import resolve
from rbfcli.runner.plan import Plan

NAME = "experiment.yaml"
MOST_COPIED = 1_000_000  # bytes; a larger file stays where it is
_HEADER = (
    "# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.\n"
)


def copy_inputs(plan: Plan, folder: Path) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """Copy the small files that the cases read. Give the key `inputs`, and their checksums."""
    inputs: dict[str, Any] = {}
    checksums = {}
    for text in texts_in(plan.experiment.settings):
        if (path := resolve(text)) not in plan.attachments.checksums or text in inputs:
            continue
        digest, place = digest_of(path), _seen_from(folder, path)
        if path.stat().st_size <= MOST_COPIED:
            place, content = Path("inputs", digest[:8], path.name), path.read_bytes()
            write_bytes(folder / place, content)
            checksums[place.as_posix()] = checksum(content)
        inputs[str(text)] = {"file": place.as_posix(), "sha256": digest}
    return inputs, checksums


def _seen_from(folder: Path, path: Path) -> Path:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # on Windows, no relative path leads to another drive
        return path.resolve()


class _Dumper(yaml.SafeDumper):
    """Quotes each string that our own reader would take for something else."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, value: str) -> yaml.Node:
        try:
            is_plain = parse_document(value, NAME, Path()) == value
        except InputError:
            is_plain = False
        return self.represent_scalar("tag:yaml.org,2002:str", str(value), None if is_plain else "'")


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_multi_representer(str, _Dumper.text)
_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_multi_representer(list, _Dumper.represent_list)


def write_experiment(experiment: Experiment, inputs: Mapping[str, Any], folder: Path) -> bool:
    """Write the settings with defaults and overrides applied, unless a user's file is there."""
    if (path := folder / NAME).exists() and not path.read_bytes().startswith(_HEADER[:17].encode()):
        return False
    document = {"name": experiment.name, **experiment.document, "inputs": dict(inputs)}
    if experiment.quick and "expect" in document:
        pairs = zip(document["expect"], experiment.heading.expect, strict=True)
        document["expect"] = [typed for typed, each in pairs if each.quick]
    if not inputs:
        del document["inputs"]
    style: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None}
    write_text(path, _HEADER + yaml.dump(document, Dumper=_Dumper, width=100, **style))
    return True
