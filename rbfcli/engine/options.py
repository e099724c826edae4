"""Options that rules and solvers declare where they are defined.

Validation, the schema, `rbf list` and the reference are built from these declarations.
"""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self

# `real`, `positive`, `size` (0 or more) and `count` may be typed as formulas in n and d, as may
# each entry of a `range` and a `list`. `limit` is a plain positive number, which may be infinite.
Kind = Literal[
    "flag",
    "choice",
    "metric",
    "limit",
    "real",
    "positive",
    "size",
    "count",
    "range",
    "list",
    "band",
    "weights",
    "alpha",
]


class Option(NamedTuple):
    """A setting of a rule or a solver."""

    name: str
    kind: Kind
    summary: str
    default: Any = None
    choices: tuple[Any, ...] = ()


class OptionValues:
    """Values of some options, as attributes. One that was not given has its declared default."""

    declared: ClassVar[dict[str, Option]]

    def __init__(self, **given: Any) -> None:
        self.__dict__.update(given)

    @classmethod
    def declare(cls, options: Iterable[Option]) -> None:
        for option in options:
            if cls.declared.setdefault(option.name, option) != option:
                raise ValueError(f"two different options are called '{option.name}'")

    def __getattr__(self, name: str) -> Any:
        if name not in self.declared:
            raise AttributeError(name)
        return self.declared[name].default

    def changed(self, **changes: Any) -> Self:
        values: Mapping[str, Any] = self.__dict__ | changes
        return type(self)(**values)
