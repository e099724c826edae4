"""Run batches on a Dask cluster. Cases travel with their data, so no disk need be shared."""

import contextlib
import queue
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Self

from rbfcli.engine.runtime.resources import WORKER_MEMORY
from rbfcli.errors import InputError, Place
from rbfcli.runner import dask_worker
from rbfcli.runner.batches import CaseBatch, Finished
from rbfcli.runner.plan import engine_version

_IN_FLIGHT = 1_000  # batches that the scheduler knows of at a time
_CONNECT_SECONDS = 10
_LITTLE_MEMORY = 1e8  # bytes; any worker has this, so the scheduler need not be asked


class DaskExecutor:
    """Dask itself moves the batches of a worker that dies to the others."""

    def __init__(self, address: str, timeout: float | None = None) -> None:
        place = Place(f"--scheduler {address}")
        try:
            import distributed
        except ImportError:
            remedy = "Install rbf with its `cluster` extra: pip install '.[cluster]' in its folder."
            raise InputError("Dask is not installed", remedy, place) from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            remedy = "Start one with `dask scheduler`, and give its address, like tcp://node:8786."
            raise InputError(f"no scheduler answers ({error})", remedy, place) from None
        self._dask, self._timeout, self._run = distributed, timeout, uuid.uuid4().hex
        self._running: dict[Any, CaseBatch] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        client = self._client
        with contextlib.suppress(Exception):  # the cluster may be gone
            if client.status == "running":
                client.cancel(list(self._running))
                client.run(dask_worker.release, self._run, on_error="ignore")
            client.close(timeout=5)

    @property
    def is_idle(self) -> bool:
        """Whether the cluster has no workers yet."""
        return not self._client.nthreads()

    def run(self, batches: Sequence[CaseBatch]) -> Iterator[Finished | None]:
        waiting, done = deque(batches), queue.SimpleQueue[Any]()
        while waiting or self._running:
            if self._client.status != "running":
                raise ConnectionError("the connection to the scheduler was lost")
            while waiting and len(self._running) < _IN_FLIGHT:
                batch = waiting.popleft()
                task = partial(
                    dask_worker.run_batch, batch, self._timeout, engine_version(), self._run
                )
                future = self._client.submit(
                    task, key=f"rbf-{uuid.uuid4().hex}", **self._where(batch)
                )
                self._running[future] = batch
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=0.2)
            except queue.Empty:
                yield None
            else:
                yield from self._results(future, self._running.pop(future))

    def _where(self, batch: CaseBatch) -> dict[str, Any]:
        """Send a batch that needs much memory to the workers that have it, if there are any."""
        if batch.memory < _LITTLE_MEMORY:
            return {}
        limits = self._client.run(dask_worker.memory_limit, on_error="ignore")
        roomy = [name for name, limit in limits.items() if WORKER_MEMORY + batch.memory <= limit]
        return (
            {"workers": roomy, "allow_other_workers": True} if 0 < len(roomy) < len(limits) else {}
        )

    def _results(self, future: Any, batch: CaseBatch) -> list[Finished]:
        try:
            return future.result()
        except self._dask.KilledWorker:
            cause = "it killed every Dask worker that tried it; give them more memory"
            return dask_worker.failed(batch, cause)
        except InputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise ConnectionError(
                f"the cluster failed ({cause}); is rbf installed on all of it?"
            ) from None
