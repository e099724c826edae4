"""Read from an operator's second-order terms how it spreads heat: its sign, and its anisotropy."""

from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.numbers.arithmetic import Array

STRONG = 100.0  # the ratio of the largest to the least diffusion, from which it is anisotropic
_MOST_SAMPLES = 2_000


class Diffusion(NamedTuple):
    """The matrices (m, d, d) of the second-order terms at some points, for u = 1 at t = 1."""

    matrices: Array

    @classmethod
    def of(cls, form: Form, points: Array, n: int) -> "Diffusion":
        points = points[:: 1 + len(points) // _MOST_SAMPLES]
        others: dict[str, Any] = {
            name: float(not each.axes) for name, each in form.unknowns.items()
        }
        others |= {"t": 1.0, "n": n}
        entries = [[sample(entry, points, **others) for entry in row] for row in form.diffusion]
        return cls(np.nan_to_num(np.transpose(entries), posinf=0, neginf=0))

    @property
    def sign(self) -> int:
        """It is 1 or −1 if all matrices are definite with that sign, and otherwise 0."""
        values = np.linalg.eigvalsh(self.matrices)
        return int(values.min() > 0) - int(values.max() < 0)

    def anisotropy(self, units: Array) -> float:
        """Give the typical ratio of the largest to the least diffusion, in some units of length."""
        values = np.abs(np.linalg.eigvalsh(self.matrices / units / units[:, None])) + 1e-300
        return float(np.median(values.max(axis=1) / values.min(axis=1)))

    def units(self, box: Array) -> Array:
        """Choose each axis' unit: about the box's sides, if these explain a strong anisotropy."""
        sides, ones = np.ptp(box, axis=1), np.ones(len(box))
        units, as_typed = 2.0 ** np.round(np.log2(sides / sides.max())), self.anisotropy(ones)
        is_explained = as_typed > STRONG and self.anisotropy(units) < as_typed**0.5
        return units if self.sign and is_explained else ones
