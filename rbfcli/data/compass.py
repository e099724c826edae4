"""The one rule that decides which input runs east, north, up and through time."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

# The words for east and for north, from the surest pair to the least sure.
_DEGREES = ({"lon", "long", "longitude", "lng"}, {"lat", "latitude"})
_GRID = ({"easting", "eastings", "rechtswert"}, {"northing", "northings", "hochwert"})
_SHORT = (({"east"}, {"north"}), ({"x"}, {"y"}), ({"e"}, {"n"}))
# Beside other words than these, a short one may name a component, as in wind_east.
_OF_POSITIONS = re.compile(r"k?m|ft|met(er|re)s|feet|deg(rees)?|utm|coord\w*|pos\w*|point|grid|loc")
_UP = {"z", "elev", "elevation", "alt", "altitude", "height"}
_DOWN = {"depth"}
_JOINED = re.compile(r"(decimal|dec|gps|utm)?(lat|latitude|lon|long|longitude|x|y)(deg|dd|coord)?")


class Compass(NamedTuple):
    """The position, from 0, of the input that runs each way; None if there is none."""

    east: int | None = None
    north: int | None = None
    vertical: int | None = None
    time: int | None = None

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        dates: Collection[int] = (),
        categories: Collection[int] = (),
        angles: Collection[int] = (),
    ) -> "Compass":
        """Go by the names. If they do not say, the first plain number is east, the next north."""
        no_numbers, wrapping = {*dates, *categories}, set(angles)
        words = {i: words_of(name) for i, name in enumerate(names) if i not in no_numbers}
        plain = [i for i in words if i not in wrapping]
        east, north = _named_pair(words) or _first_pair(words, plain)
        vertical = (i for i in plain if i not in (east, north) and words[i] & (_UP | _DOWN))
        return cls(east, north, next(vertical, None), min(dates, default=None))

    @classmethod
    def of_model(cls, diagnostics: Mapping[str, Any]) -> "Compass":
        """Give what a model has stored. Those of versions 0.1 and 0.2 have only their names."""
        if "axes" in diagnostics:
            return cls(**diagnostics["axes"])
        return cls.of(diagnostics["inputs"], diagnostics.get("dates", ()))

    @property
    def plane(self) -> tuple[int, int] | None:
        """The inputs that run east and north, if there are both."""
        return None if self.east is None or self.north is None else (self.east, self.north)

    def among(self, positions: Mapping[int, int]) -> "Compass":
        """Give the same directions for a table that has each input at another position."""
        return Compass(*(None if axis is None else positions.get(axis) for axis in self))

    def names_degrees(self, names: Sequence[str]) -> bool:
        """Tell whether east and north are called a longitude and a latitude."""
        pairs = zip(self.plane or (), _DEGREES, strict=False)
        return bool(self.plane) and all(words_of(names[i]) & kind for i, kind in pairs)


def words_of(name: str) -> set[str]:
    """Split a name such as decimalLatitude, LATDEG or Northing (m) into lower-case words."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return {joined[2] if (joined := _JOINED.fullmatch(word)) else word for word in words}


def points_down(name: str) -> bool:
    return bool(words_of(name) & _DOWN)


def _named_pair(words: Mapping[int, set[str]]) -> tuple[int, int] | None:
    """Find the surest pair of names, wherever they stand. Of several, the shortest win."""
    bare = {i: {w for w in own if not _OF_POSITIONS.fullmatch(w)} for i, own in words.items()}
    for pair in (_DEGREES, _GRID, *_SHORT):
        found = [
            [(len(own), i) for i, own in bare.items() if own & kind and not own & other]
            for kind, other in (pair, pair[::-1])
        ]
        if all(found):
            (east_words, east), (north_words, north) = map(min, found)
            if pair not in _SHORT or east_words == north_words == 1:
                return east, north
    return None


def _first_pair(words: Mapping[int, set[str]], plain: list[int]) -> tuple[int | None, int | None]:
    """Take the first two plain numbers, in their order unless their names hint at the reverse."""
    eastward, northward = (set().union(*k) for k in zip(_DEGREES, _GRID, *_SHORT[:2], strict=True))
    if len(plain) < 2:
        east, north = ([i for i in plain if words[i] & kind] for kind in (eastward, northward))
        return (east[0], None) if east else (None, north[0] if north else None)
    first, second = words[plain[0]], words[plain[1]]
    both = first & northward and second & eastward and not first & eastward
    latitude_first = first & _DEGREES[1] and not second & _DEGREES[1]
    longitude_second = second & _DEGREES[0] and not first & _DEGREES[0]
    is_section = (first | second) & (_UP | _DOWN)
    swapped = both or ((latitude_first or longitude_second) and not is_section)
    return (plain[1], plain[0]) if swapped else (plain[0], plain[1])
