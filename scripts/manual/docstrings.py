"""A Griffe extension that keeps the types in NumPy-style docstrings as they are written.

Griffe reads "str or path-like" as Python, and would print it as a subtraction. It would also run
the entries of "See Also" together.
"""

import re
from typing import Any

import griffe

_ENTRY = re.compile(r"^([\w*, ]+) : (.+?)(?:, optional)?$", re.MULTILINE)
_RETURNED = re.compile(r"^Returns\n-+\n(.+)$", re.MULTILINE)


class PlainTypes(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None or not obj.path.startswith("rbfcli.api."):
            return
        for section in obj.docstring.parsed:
            kind, text = section.kind.value, obj.docstring.value
            if kind in ("parameters", "attributes"):
                self._restore(section.value, text.partition(f"{kind.title()}\n---")[2])
            elif kind == "returns" and (returned := _RETURNED.search(text)):
                section.value[0].name, section.value[0].annotation = "", returned[1]
            elif kind == "admonition" and section.title == "See Also":
                section.value.contents = _ENTRY.sub(r"- `\1`: \2", section.value.contents)

    @staticmethod
    def _restore(entries: list[Any], text: str) -> None:
        written = {
            name: kind
            for names, kind in reversed(_ENTRY.findall(text))  # the section's own entry wins
            for name in names.split(", ")
        }
        for entry in entries:
            entry.annotation = written.get(entry.name, entry.annotation)
