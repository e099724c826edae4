"""The numerics: arrays in, arrays out."""

from rbfcli.engine import kernel_families

__all__ = ["kernel_families"]  # importing it registers them
