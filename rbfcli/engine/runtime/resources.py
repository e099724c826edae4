"""The CPUs and memory that this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

WORKER_MEMORY = 250e6  # bytes that an idle worker takes
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _environment_number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() and int(text) else None


def granted_cpus() -> int:
    """The least of affinity, cgroup quota and Slurm's grant."""
    slurm = _environment_number("SLURM_CPUS_PER_TASK") or _environment_number("SLURM_CPUS_ON_NODE")
    return min(_usable_cpus(), slurm or _usable_cpus())


@cache
def _usable_cpus() -> int:
    return min([_allowed_cpus(), *cgroup_cpu_limits(_MEMBERSHIP, _CGROUPS)])


def _allowed_cpus() -> int:
    """Count the CPUs in this process's affinity, or all on macOS, which has none."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    import psutil

    with suppress(AttributeError, OSError, psutil.Error):
        if allowed := psutil.Process().cpu_affinity():
            return len(allowed)
    return os.cpu_count() or 1


@cache
def _machine_memory() -> int:
    """Ask `sysconf` where it knows, which saves the import of psutil."""
    if hasattr(os, "sysconf"):
        with suppress(ValueError, OSError):
            if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
                return pages * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.virtual_memory().total


def granted_memory() -> float:
    """Give the least of the machine's memory, the cgroup's limit and Slurm's grant, in bytes."""
    limits = [_machine_memory(), *cgroup_memory_limits(_MEMBERSHIP, _CGROUPS)]
    if per_node := _environment_number("SLURM_MEM_PER_NODE"):
        limits.append(per_node * 2**20)
    elif per_cpu := _environment_number("SLURM_MEM_PER_CPU"):
        limits.append(per_cpu * 2**20 * granted_cpus())
    return min(limits)


def _cgroups(controller: str, membership: Path, root: Path) -> Iterator[Path]:
    """The folders of this process's cgroups (version 1 or 2), and of all that contain them."""
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, inner = root / controller if controllers else root, Path(group.lstrip("/"))
            yield from (top / folder for folder in (inner, *inner.parents))


def cgroup_memory_limits(membership: Path, root: Path) -> list[int]:
    """The memory limit in bytes of each cgroup that has one."""
    texts = [
        _read(folder / name).strip()
        for folder in _cgroups("memory", membership, root)
        for name in ("memory.max", "memory.limit_in_bytes")
    ]
    return [int(text) for text in texts if text.isdecimal()]


def cgroup_cpu_limits(membership: Path, root: Path) -> list[int]:
    """The quota in CPUs, rounded up, of each cgroup that has one."""
    limits = []
    for folder in _cgroups("cpu", membership, root):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        match " ".join(_read(folder / name) for name in names).split():
            case [quota, period] if quota.isdecimal() and period.isdecimal():
                limits.append(math.ceil(int(quota) / int(period)))
    return limits


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
