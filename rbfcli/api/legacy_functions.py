"""The radial functions and the distances of `Rbf`, in the methods that its subclasses override."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from rbfcli.api.legacy_arguments import diagonal_smoothing, is_euclidean, metric_of, takes_owner
from rbfcli.engine.kernels import Kernel, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.errors import InputError, choices

_ENGINE_NAMES = {
    **{name: name for name in ("multiquadric", "inverse_multiquadric", "gaussian")},
    **{name: name for name in ("linear", "cubic", "quintic")},
    "thin_plate": "thin_plate_spline",
}
_HOOKS = ("A", "_call_norm", "_function", "_init_function")


class LegacyFunctions:
    """The entries of the matrix. A method `_h_NAME` is the function that is called NAME."""

    xi: Any
    function: Any
    epsilon: Any
    smooth: Any
    norm: Any

    @property
    def A(self) -> Array:
        """The matrix (N, N) of the system in doubles: φ(‖xᵢ − xⱼ‖), less `smooth` where i = j."""
        sites = self.xi.T
        if is_euclidean(self.norm) or self._overrides("_call_norm"):
            distances = self._call_norm(sites.T, sites.T)
        else:  # a user's norm is then called once for each pair
            distances = squareform(pdist(sites, self.norm))
        return self._init_function(distances) - np.diag(diagonal_smoothing(self.smooth, len(sites)))

    def _call_norm(self, x1: Array, x2: Array) -> Array:
        """Give the distances (m, n) between points (ndim, m) and (ndim, n)."""
        if (metric := metric_of(self.norm, self.xi.T)) is None:
            return cdist(x1.T, x2.T, self.norm)
        origin = self.xi.mean(axis=1)
        return cdist((x1.T - origin) @ metric, (x2.T - origin) @ metric)

    def _function(self, r: Array) -> Array:
        """Apply the radial function to distances."""
        if callable(function := self.function):
            return function(self, r) if takes_owner(function) else function(r)
        if not hasattr(self, f"_h_{function}"):
            names = [name[3:] for name in dir(self) if name.startswith("_h_")]
            remedy = f"{choices(function, names)} Or give a callable."
            raise InputError(f"unknown `function` '{function}'", remedy)
        return getattr(self, f"_h_{function}")(r)

    def _init_function(self, r: Array) -> Array:
        """Apply the radial function, and check that it gives a value for each distance."""
        if (found := np.asarray(self._function(r))).shape != r.shape:
            cause = f"`function` gives the shape {found.shape} for distances of shape {r.shape}"
            raise InputError(cause, "It must return an array of the same shape.")
        return found

    def _engine_kernel(self) -> Kernel | None:
        """Give the engine's kernel, unless a callable, a norm or a subclass makes it another."""
        name = self.function
        if not (isinstance(name, str) and name in _ENGINE_NAMES and is_euclidean(self.norm)):
            return None
        if any(map(self._overrides, (*_HOOKS, f"_h_{name}"))):
            return None
        kernel = make_kernel(_ENGINE_NAMES[name], 1)
        return kernel if kernel.family.scale_free or not np.ndim(self.epsilon) else None

    def _overrides(self, hook: str) -> bool:
        return hook in vars(self) or getattr(type(self), hook) is not vars(LegacyFunctions)[hook]

    def _profile(self, name: str, r: Array) -> Array:
        kernel = make_kernel(_ENGINE_NAMES[name], 1)
        return kernel.of_squared(np.square(r if kernel.family.scale_free else r / self.epsilon))

    def _h_multiquadric(self, r: Array) -> Array:
        return self._profile("multiquadric", r)

    def _h_inverse_multiquadric(self, r: Array) -> Array:
        return self._profile("inverse_multiquadric", r)

    def _h_gaussian(self, r: Array) -> Array:
        return self._profile("gaussian", r)

    def _h_linear(self, r: Array) -> Array:
        return self._profile("linear", r)

    def _h_cubic(self, r: Array) -> Array:
        return self._profile("cubic", r)

    def _h_quintic(self, r: Array) -> Array:
        return self._profile("quintic", r)

    def _h_thin_plate(self, r: Array) -> Array:
        return self._profile("thin_plate", r)
