"""Write pictures as a GIF that loops, with one palette for all of its frames."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from rbfcli.data.files import replacing
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.figures.figure_warning import warn

_COLOURS = 255  # which leaves an index for the pixels that a frame does not change
_EXACT = 12  # of the commonest colours, such as the page's white
_SAMPLES = 5  # frames from which the palette is made
_SHIFTS = np.array([16, 8, 0])
_SECONDS, _USUAL_FRAME = 5.0, (0.04, 0.5)
_LEAST_FRAME, _MOST_FRAME = 0.02, 600.0  # browsers slow down shorter frames


def _codes(picture: Array) -> Array:
    red, green, blue = np.moveaxis(picture, -1, 0).astype(np.int32)
    return red << 16 | green << 8 | blue


def _colours(codes: Array) -> Array:
    return (codes[:, None] >> _SHIFTS & 255).astype(np.uint8)


def _palette(pictures: Sequence[Array]) -> Array:
    """Choose colours (n, 3). Rare ones, such as those of a colour bar, count beyond their area."""
    from PIL import Image

    codes, counts = np.unique([_codes(picture) for picture in pictures], return_counts=True)
    weighted = np.repeat(_colours(codes), np.sqrt(counts).astype(int), axis=0)
    cut = Image.fromarray(weighted[None]).quantize(_COLOURS - _EXACT).getpalette() or []
    common = _colours(codes[np.argsort(-counts)[:_EXACT]])
    return np.unique(np.vstack([common, np.reshape(cut, (-1, 3))]).astype(np.uint8), axis=0)


def _milliseconds(count: int, duration: float | None) -> list[int]:
    """Give the length of each frame, in whole hundredths of a second that add up to the total."""
    each = (
        duration / count if duration else round(float(np.clip(_SECONDS / count, *_USUAL_FRAME)), 2)
    )
    if (possible := float(np.clip(each, _LEAST_FRAME, _MOST_FRAME))) != each:
        warn(f"{count} frames cannot last {duration:g} s, so the GIF takes {count * possible:g} s")
    return (10 * np.diff(np.round(100 * possible * np.arange(count + 1)).astype(int))).tolist()


def write_gif(
    path: Path, picture: Callable[[int], Array], count: int, duration: float | None
) -> None:
    """Write so many frames, of which `picture` gives the colours (height, width, 3) by number."""
    from PIL import Image
    from scipy.spatial import KDTree  # slow to import

    samples = {i: picture(i) for i in sorted(set(np.linspace(0, count - 1, _SAMPLES, dtype=int)))}
    palette = _palette(list(samples.values()))
    # Pillow's own search for the nearest colour is rough, and would turn the page grey.
    tree, nearest = KDTree(palette), np.full(2**24, _COLOURS, np.uint8)

    def frames() -> Iterator[Image.Image]:
        for number in range(count):
            codes = _codes(samples.pop(number) if number in samples else picture(number))
            new = np.unique(codes[nearest[codes] == _COLOURS])
            nearest[new] = tree.query(_colours(new))[1]
            frame = Image.fromarray(nearest[codes])
            frame.putpalette(palette.tobytes())
            yield frame

    rest, timing = frames(), {"duration": _milliseconds(count, duration), "loop": 0}
    look = {"palette": palette.tobytes(), "optimize": True}
    with replacing(path) as partial:
        next(rest).save(partial, "GIF", save_all=True, append_images=rest, **look, **timing)
