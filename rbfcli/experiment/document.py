"""Read YAML into plain values that remember their file and line.

PyYAML composes the tree, and this module builds the values by the rules of YAML 1.2: `1e-3` is a
number, `no` and `010` are what they look like, and no tag constructs an object.
"""

import math
import os
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import yaml

from rbfcli.data.files import decode, read_bytes
from rbfcli.errors import InputError, KeyPath, Place

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000  # with every alias written out
MAX_DEPTH = 40

_INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,6})?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}(_\d{3})+", re.ASCII)
_WORDS = {
    **dict.fromkeys(["", "~", "null"]),
    **{"true": True, "false": False, ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf},
}


class Text(str):
    """A string, and the folder from which it is read if it is a path."""

    folder = Path()
    redirected: Path | None = None  # the file that it stands for, if `inputs` names one


class Block(dict[str, Any]):
    """A mapping, and the place of each key."""

    def __init__(self, *entries: Any, places: dict[str, Place] | None = None) -> None:
        super().__init__(*entries)
        self.places = dict(places or {})

    def copy(self) -> "Block":
        return Block(self, places=self.places)

    def only(self, keys: Any) -> "Block":
        """A copy with just these keys."""
        return Block({key: self[key] for key in self if key in keys}, places=self.places)


class Items(list[Any]):
    """A list, and the place of each item."""

    def __init__(self, items: list[Any], places: dict[int, Place]) -> None:
        super().__init__(items)
        self.places = places


def locate(value: Any, path: KeyPath, fallback: Place) -> Place:
    """The place of the deepest part of a key path that the document has."""
    for key in path:
        if key not in getattr(value, "places", ()):
            break
        fallback = value.places[key]
        if isinstance(value, dict) and key not in value:
            break
        value = value[key]
    return fallback


def read_document(path: Path) -> Any:
    """The content of a YAML file."""
    return parse_document(decode(read_bytes(path, MAX_BYTES), str(path)), str(path), path.parent)


def parse_document(text: str, source: str, folder: Path, numbered: bool = True) -> Any:
    """The content of YAML text. `source` names it in messages."""
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    if numbered:
        text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        start = error.context_mark
        since = f" {error.context} from line {start.line + 1}" if start and numbered else ""
        remedy = "Check the indentation and the brackets, and quote text that holds : or #."
        raise InputError(
            f"this is not valid YAML: {error.problem}{since}",
            "Indent with spaces, not tabs." if "\\t" in str(error.problem) else remedy,
            Place(source, mark.line + 1 if mark and numbered else None),
        ) from None
    except yaml.reader.ReaderError as error:
        place = Place(source, text.count("\n", 0, error.position) + 1)
        raise InputError("there is a control character", "Delete it.", place) from None
    except RecursionError:
        raise _too_large(Place(source)) from None
    return None if root is None else _DocumentBuilder(source, folder, numbered).build(root, 0)


def from_python(value: Any, place: Place, depth: int = 0) -> Any:
    """Turn Python's mappings, lists, arrays and paths into what YAML would have given."""
    if depth > MAX_DEPTH:
        raise _too_large(place)
    if isinstance(value, Mapping):
        pairs = {str(key): from_python(item, place, depth + 1) for key, item in value.items()}
        return Block(pairs, places=dict.fromkeys(pairs, place))
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        return Items([from_python(item, place, depth + 1) for item in value], {})
    if isinstance(value, str | os.PathLike | Decimal | Fraction):
        return Text(value)
    if value is None or isinstance(value, int | float):
        return value
    remedy = "Use numbers, text, lists and mappings; give a function by its name, with `plugins`."
    raise InputError(f"a {type(value).__name__} cannot be a setting", remedy, place)


def _too_large(place: Place) -> InputError:
    return InputError(
        f"with its aliases written out, the file is past the limit of {MAX_VALUES:,} values "
        f"or {MAX_DEPTH} levels",
        "Use `defaults` and `sweep` in place of nested aliases, and a `file` for many points.",
        place,
    )


class _DocumentBuilder:
    def __init__(self, source: str, folder: Path, numbered: bool) -> None:
        self.source, self.folder, self.numbered = source, folder, numbered
        self.count = 0

    def place(self, node: yaml.Node) -> Place:
        return Place(self.source, node.start_mark.line + 1 if self.numbered else None)

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or depth > MAX_DEPTH:
            raise _too_large(self.place(node))
        if not re.fullmatch(r"tag:yaml.org,2002:[a-z]+", node.tag):
            raise InputError(f"the tag '{node.tag}' is not allowed", "Remove it.", self.place(node))
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, depth + 1) for item in node.value]
            return Items(items, {i: self.place(item) for i, item in enumerate(node.value)})
        return self.scalar(node)

    def scalar(self, node: Any) -> Any:
        word = node.value
        if node.style is None:
            word = re.sub("[−–]", "-", word)  # as in a number that was pasted from a paper
            if word.lower() in _WORDS:
                return _WORDS[word.lower()]
            if _INTEGER.fullmatch(word) or (_GROUPED.fullmatch(word) and len(word) < 20):
                return int(word)
            # A decimal that a double would change stays text, and is read as a formula.
            if _FLOAT.fullmatch(word) and Decimal(word) == Decimal(repr(float(word))):
                return float(word)
        text = Text(node.value)
        text.folder = self.folder
        return text

    def mapping(self, node: yaml.MappingNode, depth: int) -> Block:
        block, inherited = Block(), Block()
        for key_node, value_node in node.value:
            place = self.place(key_node)
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError("a key must be a word", "Remove the brackets round it.", place)
            key, value = key_node.value, self.build(value_node, depth + 1)
            if key in block:
                raise InputError(
                    f"the key '{key}' is given twice, on line {block.places[key].line} "
                    f"and on line {place.line}",
                    "Keep one of them; to try several values, use `sweep`.",
                    place,
                )
            if key != "<<":
                block[key], block.places[key] = value, place
                continue
            for parent in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(parent, Block):
                    raise InputError("'<<' merges mappings only", "Give it an alias of one.", place)
                inherited.update(parent)
                inherited.places.update(parent.places)
        return Block({**inherited, **block}, places=inherited.places | block.places)
