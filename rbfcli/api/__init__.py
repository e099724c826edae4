"""What `import rbfcli` offers. Each name is imported on first use, with only what it needs."""

from importlib import import_module
from typing import Any

_MODULES = {
    "Model": "model",
    "RBFInterpolator": "interpolator",
    "Rbf": "legacy",
    "fit": "fitting",
    "load": "model",
    "run": "experiments",
    "solve": "one_case",
    "weights": "differentiation",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'rbfcli.api' has no attribute '{name}'")
    return getattr(import_module(f"rbfcli.api.{_MODULES[name]}"), name)
