"""Run the benchmarks, and print one Markdown table."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.harness import BENCHMARKS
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
    print("\n| Task | Compared with | Result | Goal | Times and accuracy |\n|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
    return 0


sys.exit(main(sys.argv[1:]))
