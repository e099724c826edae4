"""Colours, labels and Matplotlib settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cycler import cycler
from matplotlib import rcParams
from matplotlib.mathtext import MathTextParser

from rbfcli.errors import listed_as
from rbfcli.experiment.output_spec import Plot
from rbfcli.figures.figure_warning import warn
from rbfcli.figures.loading import users_style

# Okabe and Ito's palette, without its yellow, then three of Tol's: distinct to colour-blind eyes.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288"),
)
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (3, 1, 1, 1, 1, 1)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p", "h")
PANEL_INCHES = (4.6, 3.5)

GREYS = ("0.15", "0.85", "0.5", "1.0", "0.7", "0.35")
HATCHES = ("", "", "", "..", "xx", "--", "||")

_SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "grid.color": "0.91",
    "image.cmap": "viridis",
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "svg.hashsalt": "rbf",
    "pdf.fonttype": 42,
}
_AT_TEN_POINTS = {
    **{"axes.titlesize": 11, "axes.labelsize": 11, "axes.titlepad": 6, "axes.labelpad": 4},
    **{
        "lines.linewidth": 1.3,
        "lines.markersize": 4.2,
        "axes.linewidth": 0.8,
        "grid.linewidth": 0.8,
    },
    **{f"{axis}tick.major.{key}": 3.5 for axis in "xy" for key in ("size", "pad")},
}
_FONT_KEYS = (
    "axes.titlesize",
    "axes.labelsize",
    "xtick.labelsize",
    "ytick.labelsize",
    "legend.fontsize",
)


def settings_for(plot: Plot) -> dict[Any, Any]:
    """Lay the user's style over ours, and the plot's own keys over both."""
    style = dict(users_style())
    size = plot.font_size or style.get("font.size") or (8 if plot.width else 10)
    scaled = {key: value * size / 10 for key, value in _AT_TEN_POINTS.items()}
    found = _SETTINGS | scaled | {"savefig.dpi": 300 if plot.width else 150} | style
    if plot.font_size or plot.width:  # a journal wants one size
        found |= {
            key: size
            for key in (*_FONT_KEYS, "figure.titlesize")
            if plot.font_size or key not in style
        }
    found |= {"font.size": size, "savefig.bbox": None, "figure.autolayout": False}
    found |= {"savefig.dpi": plot.dpi} if plot.dpi else {}
    return found | ({} if plot.colour else {"image.cmap": "gray"})


def scaled(size: float) -> float:
    """Scale the size of a marker that suits the default look to the present one."""
    return size * rcParams["lines.markersize"] / _AT_TEN_POINTS["lines.markersize"]


def hues() -> list[Any]:
    return list(rcParams["axes.prop_cycle"].by_key().get("color", COLOURS))


_SYMBOLS = {
    "t": "t",
    "shape": "ε",
    "shape.value": "ε",
    "nodes.n": "n",
    "node_count": "n",
    "centres.n": "k",
    "precision": "digits",
    "basis_function": "k",
    "solver.alpha": "α",
    "solver.terms": "M",
    "kernel.nu": "ν",
    "kernel.beta": "β",
    "shape.mean": "mean",
    "shape.variance": "variance",
    "shape.threshold": "θ",
}
_SOLVERS = {
    "qr": "RBF-QR",
    "qr_regression": "RBF-QR regression",
    "svd": "truncated SVD",
    "direct": "direct solve",
    "extended": "more digits",
    "spline": "B-splines",
}
_LABELS = {
    "value": "interpolant $s$",
    "t": "$t$",
    "index": "index $i$",
    "eigenvalue_real": r"Re $\lambda$",
    "eigenvalue_imag": r"Im $\lambda$",
    "singular_value": r"singular value $\sigma_i$",
    "shape": r"shape parameter $\varepsilon$",
    "nodes.n": "$n$",
    "solver.alpha": r"global scale $\alpha$",
    "solver.terms": "number of terms $M$",
    "kernel.nu": r"smoothness $\nu$",
    "kernel.beta": r"exponent $\beta$",
    "smoothing": r"smoothing $\lambda$",
    "exact": "$f$",
    "scale": "scale function $c$",
    "shape.variance": "variance of the shapes",
    **{f"value{axis}": f"interpolant $s_{axis}$" for axis in (1, 2, 3)},
    **{f"exact{axis}": f"$f_{axis}$" for axis in (1, 2, 3)},
}
LENGTH_LABELS = {"value": r"length $\|s\|$", "exact": r"length $\|f\|$"}  # of vectors
_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|"
    "psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)


def literal(text: str) -> str:
    """Text that Matplotlib will show as it is."""
    return text.replace("$", r"\$")


def with_mathematics(text: str) -> str:
    """Give a label in which $...$ is typeset. What cannot be stays text, with a warning."""
    if rcParams["text.usetex"]:  # LaTeX knows more, and itself stops at what it does not
        return text
    try:
        if len(re.findall(r"(?<!\\)\$", text)) % 2 and re.search(r"\$[^$]*[\\^_]", text):
            raise ValueError("a $ is not closed")
        for line in text.split("\n"):
            if len(re.findall(r"(?<!\\)\$", line)) > 1:
                MathTextParser("path").parse(line)
    except ValueError as error:
        cause = (
            str(error).strip().splitlines()[-1].partition(": ")[2].partition(", found")[0] or error
        )
        warn(f"the mathematics in '{text}' cannot be typeset ({cause}), so it stands as raw text")
        return literal(text)
    return text


def number_text(number: float) -> str:
    """Write a number as it is, or with a power of ten if it is very large or small."""
    if not number or 1e-3 <= abs(number) < 1e5:
        return f"{number:g}".replace("-", "−")
    mantissa, exponent = f"{number:.5e}".split("e")
    factor = {1.0: "", -1.0: "-"}.get(float(mantissa), rf"{float(mantissa):g}{{\times}}")
    return f"${factor}10^{{{int(exponent)}}}$"


def _unknown_name(name: str) -> str:
    """Typeset a letter, with any short index, such as u, psi, c1 or sigma_xx. Words stay text."""
    found = re.fullmatch(rf"(?:({_GREEK})|([A-Za-z]))(?:(\d+)|_([A-Za-z\d]{{1,2}}))?", name)
    if not found:
        return literal(name.replace("_", " "))
    letter, index = f"\\{found[1]}" if found[1] else found[2], found[3] or found[4]
    return f"${letter}_{{{index}}}$" if index else f"${letter}$"


def _kernel_name(name: str) -> str:
    if not name.isidentifier():  # a formula
        return literal(name)
    words = re.sub(r"_c(\d)$", r" $C^\1$", literal(name).lower()).replace("_", " ")
    for plain, proper in (("gauss", "Gauss"), ("matern", "Matérn"), ("wendland", "Wendland")):
        words = words.replace(plain, proper)
    return words


@dataclass(frozen=True)
class Labels:
    """Readable names for columns and cells. `known` comes with the results, `given` with a plot."""

    known: Mapping[str, str]
    given: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # see `series_places`
    times: Mapping[str, str] = field(default_factory=dict)  # how each cell of `t` is written

    def axis(self, column: str) -> str:
        if column in self.given:
            return with_mathematics(self.given[column])
        column = listed_as(column, self.known)
        if column in self.known or column in _LABELS:
            return self.known.get(column) or _LABELS[column]
        if unknown := re.fullmatch(r"(value|exact)_(\w+)", column):
            return "exact " * (unknown[1] == "exact") + _unknown_name(unknown[2])
        column = column.removeprefix("parameters.")
        if re.fullmatch(r"x\d+", column):
            return f"$x_{{{column[1:]}}}$"
        return literal(column.replace("_", " ") if column.isidentifier() else column)

    def entry(self, columns: Sequence[str], cells: Sequence[str]) -> str:
        """The name of a curve or a panel, from the cells that its rows share."""
        return ", ".join(
            self._pair(c, cell) for c, cell in zip(columns, cells, strict=True) if cell
        )

    def category(self, column: str, cell: str) -> str:
        """Name a cell where its column's name stands beside it, as on an axis or in a table."""
        is_named = cell in self.given or (column in ("kernel", "kernel.name") and cell)
        return self._pair(column, cell) if is_named else literal(cell)

    def _pair(self, column: str, cell: str) -> str:
        if cell in self.given:
            return with_mathematics(self.given[cell])
        if column in ("solver", "solver.method", "solver_used") and cell in _SOLVERS:
            return _SOLVERS[cell]
        if cell in ("true", "false"):
            return f"{self.axis(column)}: {'yes' if cell == 'true' else 'no'}"
        if column == "variant":
            return literal(cell)
        try:
            shown = cell if cell.isdecimal() else f"{float(cell.replace('.inf', 'inf')):.3g}"
        except ValueError:
            if column in ("kernel", "kernel.name"):
                return _kernel_name(cell)
            named = column in _SYMBOLS and column not in ("shape", "precision")
            shown = literal(re.sub(r"(?<=\d)\*(?=[nd]\b)", "", cell))  # 0.1*n reads 0.1n
            return f"{_SYMBOLS[column]} = {shown}" if named else shown
        shown = self.times.get(cell, shown) if column == "t" else shown
        name = _SYMBOLS.get(column) if column not in self.given else None
        return f"{name or self.axis(column)} = {shown.replace('inf', '∞')}"
