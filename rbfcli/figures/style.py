"""Colours, labels and Matplotlib settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.mathtext import MathTextParser

from rbfcli.errors import listed_as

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
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
COLOUR_MAP = "viridis"
PANEL_INCHES = (4.6, 3.5)

SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "axes.titlesize": 11,
    "axes.labelsize": 11,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "grid.color": "0.91",
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.hashsalt": "rbf",
    "pdf.fonttype": 42,
}

_SYMBOLS = {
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
}
_LABELS = {
    "value": "interpolant $s$",
    "index": "index $i$",
    "eigenvalue_real": r"Re $\lambda$",
    "eigenvalue_imag": r"Im $\lambda$",
    "singular_value": r"singular value $\sigma_i$",
    "shape": r"shape parameter $\varepsilon$",
    "nodes.n": "number of nodes $n$",
    "solver.alpha": r"global scale $\alpha$",
    "solver.terms": "number of terms $M$",
    "kernel.nu": r"smoothness $\nu$",
    "kernel.beta": r"exponent $\beta$",
    "smoothing": r"smoothing $\lambda$",
    "exact": "$f$",
    "scale": "scale function $c$",
    "shape.variance": "variance of the shapes",
}


def literal(text: str) -> str:
    """Text that Matplotlib will show as it is."""
    return text.replace("$", r"\$")


def with_mathematics(text: str) -> str:
    """A label in which $...$ is typeset, unless that is not valid mathematics."""
    try:
        for line in text.split("\n"):
            if len(re.findall(r"(?<!\\)\$", line)) > 1:
                MathTextParser("path").parse(line)
    except ValueError:
        return literal(text)
    return text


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

    def axis(self, column: str) -> str:
        if column in self.given:
            return with_mathematics(self.given[column])
        column = listed_as(column, self.known)
        if column in self.known or column in _LABELS:
            return self.known.get(column) or _LABELS[column]
        column = column.removeprefix("parameters.")
        if re.fullmatch(r"x\d+", column):
            return f"$x_{{{column[1:]}}}$"
        return literal(column.replace("_", " ") if column.isidentifier() else column)

    def entry(self, columns: Sequence[str], cells: Sequence[str]) -> str:
        """The name of a curve or a panel, from the cells that its rows share."""
        return ", ".join(
            self._pair(c, cell) for c, cell in zip(columns, cells, strict=True) if cell
        )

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
        name = _SYMBOLS.get(column) if column not in self.given else None
        return f"{name or self.axis(column)} = {shown.replace('inf', '∞')}"
