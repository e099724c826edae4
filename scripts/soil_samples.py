"""Write examples/soil.csv, a simulated survey of zinc by a river: python scripts/soil_samples.py"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FILE = Path(__file__).parents[1] / "examples" / "soil.csv"
NOISE = 40.0  # the standard deviation of a reading, in ppm


def zinc(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give the true content in ppm at x and y in metres: high along a river and at one spot."""
    river = 900 + 350 * np.sin(x / 500)
    flood_plain = 600 * np.exp(-(((y - river) / 350) ** 2))
    spot = 500 * np.exp(-((x - 2200) ** 2 + (y - 1500) ** 2) / 300**2)
    return 200 + flood_plain + spot


def samples() -> NDArray[np.float64]:
    """Give the rows (160, 3) of x, y and a noisy reading, in whole numbers."""
    random = np.random.default_rng(0)
    x, y = (random.random((160, 2)) * [3000, 2000]).round().T
    return np.c_[x, y, (zinc(x, y) + NOISE * random.normal(size=len(x))).round()]


if __name__ == "__main__":
    np.savetxt(FILE, samples(), "%d", ",", header="x,y,zinc", comments="")
