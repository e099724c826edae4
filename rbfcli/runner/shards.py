"""Split a run's cases into fixed shares, for the jobs of an array."""

import hashlib
import heapq
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rbfcli.data.files import write_text
from rbfcli.errors import InputError, Place
from rbfcli.runner.run import Work
from rbfcli.runner.store import STORE

MAX_SHARDS = 100_000


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        number, _, of = text.partition("/")
        if not (
            number.isdecimal() and of.isdecimal() and 1 <= int(number) <= int(of) <= MAX_SHARDS
        ):
            remedy = f"Write I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS:,}, such as 3/8."
            raise InputError("this is not a shard", remedy, Place(f"--shard {text}"))
        return cls(int(number), int(of))


def assign(works: Sequence[Work], count: int) -> list[dict[str, int]]:
    """Give each experiment's cases their shards: the costliest first, to the least loaded.

    This depends on the plans alone, never on what is stored, so all jobs agree without a word.
    """
    costs = {(i, t.key): t.outline.seconds for i, work in enumerate(works) for t in work.plan.tasks}
    loads = [(0.0, number) for number in range(1, count + 1)]
    shards: list[dict[str, int]] = [{} for _ in works]
    for (i, key), seconds in sorted(costs.items(), key=lambda item: -item[1]):
        load, shards[i][key] = loads[0]
        heapq.heapreplace(loads, (load + seconds, shards[i][key]))
    return shards


def _marker(works: Sequence[Work], out: Path) -> Path:
    keys = "".join(task.key for work in works for task in work.plan.tasks)
    return out / STORE / f".shards-{hashlib.sha256(keys.encode()).hexdigest()[:16]}"


def announce(works: Sequence[Work], out: Path, count: int) -> None:
    """Leave word of the number of shards, so that a merge can name the missing ones."""
    write_text(_marker(works, out), str(count))


def restrict(works: Sequence[Work], shard: Shard) -> None:
    """Keep only this shard's cases pending."""
    for work, shards in zip(works, assign(works, shard.of), strict=True):
        work.pending = {
            key: task for key, task in work.pending.items() if shards[key] == shard.number
        }


def missing_shards(works: Sequence[Work], out: Path) -> list[Shard]:
    """The shards with cases that were never stored; none if no job array is known."""
    try:
        count = Shard.parse(f"1/{_marker(works, out).read_text('ascii')}").of
    except (OSError, ValueError):
        return []
    pairs = zip(works, assign(works, count), strict=True)
    numbers = {shards[key] for work, shards in pairs for key in work.remaining}
    return [Shard(number, count) for number in sorted(numbers)]
