"""What `import rbfcli` offers."""

from rbfcli.api.experiments import run
from rbfcli.api.fitting import fit
from rbfcli.api.model import Model, load

__all__ = ["Model", "fit", "load", "run"]
