"""The `rbf` command. No numerics live here."""
