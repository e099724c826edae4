"""The CPUs and memory that this process may use."""

import math
import os
from pathlib import Path

from rbfcli.engine.threads import usable_cpus

WORKER_MEMORY = 250e6  # bytes that an idle worker takes


def _environment_number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() and int(text) else None


def granted_cpus() -> int:
    """The least of affinity, cgroup quota and Slurm's grant."""
    slurm = _environment_number("SLURM_CPUS_PER_TASK") or _environment_number("SLURM_CPUS_ON_NODE")
    return min(usable_cpus(), slurm or usable_cpus())


def granted_memory() -> float:
    """In bytes, the least of the machine's memory, the cgroup's limit and Slurm's grant."""
    limits = [math.inf, *cgroup_memory_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    if per_node := _environment_number("SLURM_MEM_PER_NODE"):
        limits.append(per_node * 2**20)
    elif per_cpu := _environment_number("SLURM_MEM_PER_CPU"):
        limits.append(per_cpu * 2**20 * granted_cpus())
    return min(limits)


def cgroup_memory_limits(membership: Path, root: Path) -> list[int]:
    """The limits of this process's cgroups (version 1 or 2) and of all that contain them."""
    limits = []
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (
            (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
        )
        inner = Path(group.lstrip("/"))
        texts = [_read(top / folder / name).strip() for folder in (inner, *inner.parents)]
        limits += [int(text) for text in texts if text.isdecimal()]
    return limits


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
