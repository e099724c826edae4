"""Radial basis function interpolation, fits and experiments. The names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rbfcli.api.differentiation import weights
    from rbfcli.api.experiments import run
    from rbfcli.api.fitting import fit
    from rbfcli.api.interpolator import RBFInterpolator
    from rbfcli.api.legacy import Rbf
    from rbfcli.api.model import Model, load
    from rbfcli.api.one_case import solve

__version__ = "0.3.0"
__all__ = [
    "Model",
    "RBFInterpolator",
    "Rbf",
    "__version__",
    "fit",
    "load",
    "run",
    "solve",
    "weights",
]


def __getattr__(name: str) -> Any:
    """Import the numerics on first use, so that `rbf --help` stays fast."""
    if name not in __all__:
        raise AttributeError(f"module 'rbfcli' has no attribute '{name}'")
    globals()[name] = getattr(import_module("rbfcli.api"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
