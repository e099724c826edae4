"""run.json: what was run, with what, and what came of it."""

import json
import math
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from rbfcli import __version__
from rbfcli.data.files import decode, read_bytes, write_text
from rbfcli.data.tables import Columns
from rbfcli.engine.kernels import family_named
from rbfcli.engine.runtime.resources import granted_cpus, granted_memory
from rbfcli.errors import InputError, Place
from rbfcli.experiment.case import Case
from rbfcli.plugins.bundles import Bundle
from rbfcli.runner.plan import Plan, engine_version
from rbfcli.studies.metrics import METRICS
from rbfcli.studies.order import order_column

FORMAT = 1
_ALWAYS = (
    *("name", "title", "description", "kind", "settings", "first_case", "seed", "kernels"),
    *("kernel_argument", "data", "swept", "labels", "cases", "tables", "plots", "expect"),
    *("finished", "versions", "hardware"),
)
_PACKAGES = ("numpy", "scipy", "numba", "python-flint", "mpmath", "matplotlib")


@cache
def environment() -> dict[str, Any]:
    """Versions and hardware, without anything that names the machine or its user."""
    versions = {"rbfcli": __version__, "engine": engine_version()}
    versions |= {"python": platform.python_version()} | {p: metadata.version(p) for p in _PACKAGES}
    info = Path("/proc/cpuinfo")
    lines = info.read_text("utf-8", "replace").splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    hardware = {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": models[0] if models else platform.processor(),
        "cpus": granted_cpus(),
        "memory_gb": round(granted_memory() / 1e9, 1),
    }
    return {"versions": versions, "hardware": hardware}


def describe(plan: Plan) -> dict[str, Any]:
    """The part of run.json that follows from the plan."""
    heading, settings = plan.experiment.heading, plan.experiment.settings
    data = {
        digest: {"file": Path(item.source).name, "columns": item.names, "rows": len(item.values)}
        for digest, item in plan.attachments.contents.items()
        if isinstance(item, Columns)
    }
    first = Case.model_validate_json(plan.tasks[0].settings)
    return {
        "format": FORMAT,
        "name": heading.name,
        "kind": plan.kind,
        "settings": settings,
        "first_case": first.resolved(),
        "seed": settings.get("seed", 0),
        "kernels": {name: family_named(name).formula for name in sorted(plan.kernels)},
        "kernel_argument": "r = shape * distance",
        "data": data,
        "plugins": {
            item.label: digest
            for digest, item in plan.attachments.contents.items()
            if isinstance(item, Bundle) and any(digest in task.settings for task in plan.tasks)
        },
        "swept": plan.swept,
        "quantities": plan.quantities,
        "labels": _labels(plan.columns["table"], first) | _label_of_n(plan) | _own_labels(plan),
        "value_size": min(
            (t.outline.value_size for t in plan.tasks if t.outline.value_size), default=0
        ),
    }


def _own_labels(plan: Plan) -> dict[str, str]:
    """Label each quantity with its name, which is never typeset as mathematics."""
    names = {name: name.replace("$", r"\$") for name in plan.quantities}
    return names | {order_column(name): f"observed order of {text}" for name, text in names.items()}


def _label_of_n(plan: Plan) -> dict[str, str]:
    first, *others = plan.meanings_of_n or [""]
    return {"nodes.n": "$n$ of the node set" if others else first} if first else {}


def _labels(columns: list[str], first: Case) -> dict[str, str]:
    labels = {column: METRICS[column].label for column in columns if column in METRICS}
    shown = {
        "lebesgue_function": "Lebesgue function",
        "power_function": "power function",
        "eigenfunctions": "eigenfunction",
    }
    if first.equation and "value" in columns:
        labels["value"] = "solution $u$"
    if first.measured_operator:
        labels["value"] = first.measured_operator
    if first.components > 1:
        of = f"({', '.join(first.equation.names)})" if first.equation else "the field"
        labels["value"] = f"length of {first.measured_operator or of}"
    return labels | ({"value": shown[first.show]} if first.show in shown else {})


def _plain(value: Any) -> Any:
    """Strict JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def write_record(folder: Path, record: dict[str, Any]) -> None:
    finished = datetime.now(UTC).isoformat(timespec="seconds")
    content = _plain({"finished": finished} | record | environment())
    write_text(folder / "run.json", json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    place = Place(str(path))
    if not path.is_file():
        raise InputError("there are no results here", "Run the experiment, or give --out.", place)
    try:
        record = json.loads(decode(read_bytes(path), str(path)))
        newer = record["format"] > FORMAT
        if not newer:
            _ = [record[key] for key in _ALWAYS]
    except (ValueError, KeyError, TypeError):
        raise InputError("this file is damaged", "Run the experiment again.", place) from None
    if newer:
        raise InputError(f"format {record['format']} is newer than this rbf", "Upgrade it.", place)
    return record
