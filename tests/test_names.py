"""A reader can tell modules and classes apart by their names alone."""

import ast
from collections import Counter
from pathlib import Path

import rbfcli

SOURCES = sorted(Path(rbfcli.__file__).parent.rglob("*.py"))


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_modules_share_a_name():
    assert len(SOURCES) > 100
    assert repeated(path.name for path in SOURCES if path.name != "__init__.py") == []


def test_no_two_classes_share_a_name():
    nodes = [node for path in SOURCES for node in ast.parse(path.read_bytes()).body]
    assert repeated(node.name for node in nodes if isinstance(node, ast.ClassDef)) == []
