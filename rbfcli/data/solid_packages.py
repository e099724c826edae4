"""Import the optional packages that solids need."""

import importlib
from typing import Any

from rbfcli.errors import InputError, Place


def package_for(purpose: str, module: str, place: Place) -> Any:
    """Import a module, or say what it is needed for and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.replace("_", "-")
        raise InputError(
            f"{purpose} needs the package {name}", f"Install it with: pip install {name}", place
        ) from None
