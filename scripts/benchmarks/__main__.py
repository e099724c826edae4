"""Run the benchmarks, and print one Markdown table. Rows that miss their goal follow it."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.harness import BENCHMARKS, HEADER
from rbfcli.errors import choices
from rbfcli.runner.provenance import environment


def main(names: list[str]) -> int:
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if module.name != "__main__":
            importlib.import_module(f"benchmarks.{module.name}")
    if names == ["--list"]:
        print("\n".join(f"{name}: {function.__doc__}" for name, function in BENCHMARKS.items()))
        return 0
    for name in set(names) - set(BENCHMARKS):
        print(f"error: unknown benchmark '{name}'. {choices(name, BENCHMARKS)}", file=sys.stderr)
        return 2
    for part in environment().values():
        print(", ".join(f"{key} {value}" for key, value in part.items()))
    print(f"\n{HEADER}")
    missed = []
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
            if row.goal and not row.met:
                missed.append(f"{name}: {row.what}: {row.value:.3g}{row.unit}, not {row.goal}")
    if missed:
        print("\nShort of their goals:", *missed, sep="\n  ", file=sys.stderr)
    return 0


sys.exit(main(sys.argv[1:]))
