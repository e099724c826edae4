"""The network that predicts a stencil's shape (section 4.2 of Han Veiga and Nassajian Mojarrad)."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.archive import pack, unpack
from rbfcli.engine.stencils.batch import StencilBatch, compiled

FORMAT = 2  # version 1 has no `sorting`, and sorts by coordinates
SHIPPED = Path(__file__).with_name("weights.npz")  # from the experiment veiga-training


def features(batch: StencilBatch, sorting: str = "coordinates") -> Array:
    """1/distance (s, k(k − 1)/2) for each pair of the sorted points, row by row.

    The points are sorted by their `coordinates`, or by their `distance` from the origin.
    """
    keys = list(batch.points[::-1])
    if sorting == "distance":  # in single precision, so that rounding seldom decides a tie
        keys.append(np.square(batch.points).sum(axis=0).astype(np.float32))
    order = np.lexsort(keys, axis=0)
    squares = compiled()[0].squared_distances(np.take_along_axis(batch.points, order[None], 1))
    first, second = np.triu_indices(batch.size, 1)
    return (1 / np.sqrt(squares[second * (second + 1) // 2 + first])).T


@dataclass(frozen=True)
class Network:
    """Dense layers with ReLU between them, and what they were trained for."""

    layers: list[tuple[Array, Array]]  # weights (in, out) and biases
    about: dict[str, Any]  # kernel, parameter, stencil, band, dimensions, and how training went
    distances: Array  # quantiles of the training stencils' mean distances

    @property
    def band(self) -> tuple[float, float]:
        return self.about["band"][0], self.about["band"][1]

    def __call__(self, inputs: Array) -> Array:
        """Shapes (s,) from `features`. A kernel sees only ε², so the sign is dropped."""
        for i, (weights, biases) in enumerate(self.layers):
            inputs = (np.maximum(inputs, 0, out=inputs) if i else inputs) @ weights
            inputs += biases
        return np.abs(inputs[:, 0])

    def shapes(self, batch: StencilBatch) -> Array:
        """The ε (s,) of each stencil."""
        return self(features(batch, self.about.get("sorting", "coordinates")))

    def require(self, kernel: Kernel, size: int, dimension: int, band: Any = None) -> None:
        """Refuse a problem that the weights were not trained for."""
        about = self.about
        own = (kernel.name, float(kernel.parameter))
        faults = {
            f"the {about['kernel']} `kernel`": own[0] != about["kernel"],
            f"a kernel parameter of {about['parameter']:g}": own[1] != about["parameter"],
            f"{about['stencil']} nodes, not {size}": size != about["stencil"],
            f"a `dimension` in {about['dimensions']}, not {dimension}": dimension
            not in about["dimensions"],
            f"the band {about['band']}": band is not None and tuple(band) != self.band,
        }
        for fault in filter(faults.get, faults):
            raise EngineError(
                f"the weights were trained for {fault}",
                "Train others with `rbf train` and name them in `weights`, or use `condition`.",
            )

    def to_bytes(self) -> bytes:
        arrays = {"distances": self.distances}
        for i, (weights, biases) in enumerate(self.layers):
            arrays |= {f"weights{i}": weights, f"biases{i}": biases}
        return pack("weights", FORMAT, self.about, arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Network":
        def build(about: dict[str, Any], arrays: dict[str, Array]) -> Network:
            layers = [
                (arrays[f"weights{i}"], arrays[f"biases{i}"]) for i in range(len(arrays) // 2)
            ]
            network = cls(layers, about, arrays["distances"])
            k, *_ = [about[key] for key in ("stencil", "kernel", "parameter", "dimensions")]
            _ = network.band, network(np.ones((1, k * (k - 1) // 2)))
            return network

        return unpack(content, "weights", FORMAT, build, "`rbf train` writes one.")


@cache
def shipped() -> Network:
    """The shipped network: for the inverse multiquadric on 10 nodes, in one or two dimensions."""
    return Network.from_bytes(SHIPPED.read_bytes())
