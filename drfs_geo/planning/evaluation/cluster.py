"""Tasks on a Dask cluster. Each travels with all its inputs, so the workers need no shared disk."""

from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass

from drfs_geo.errors import InputError
from drfs_geo.planning.evaluation.tasks import Task, run_task
from drfs_geo.routing.model import Plan

CONNECT_S = 10.0
FIRST_WORKER_S = 120.0
_MOST_BATCHES_AT_ONCE = 256


@dataclass(frozen=True)
class _Batch:
    """Tasks wrapped up, since Dask would search a plain list of arguments to its last number."""

    tasks: tuple[Task, ...]

    def run(self) -> list[Plan]:
        return [run_task(task) for task in self.tasks]


class Cluster:
    """A connection to a scheduler, which runs a lost worker's tasks again elsewhere."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask. Install it with: pip install 'drfs-geo[cluster]'") from None
        self._address = address
        self._lost = (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError)
        try:
            # A client made with a malformed address would hold up the program's exit.
            distributed.comm.get_address_host_port(distributed.comm.normalize_address(address), strict=True)
            self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, NotImplementedError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers ({error}). Start one with `dask scheduler`, and "
                "give its address as tcp://HOST:PORT."
            ) from error
        try:
            self._client.wait_for_workers(1, timeout=FIRST_WORKER_S)
        except TimeoutError:
            self.close()
            raise InputError(f"--scheduler {address}: it has no workers. Start some: dask worker {address}") from None

    @property
    def batches_at_once(self) -> int:
        """Two for each of the workers' threads, so that one travels while the other is solved."""
        return min(2 * max(2, sum(self._client.nthreads().values())), _MOST_BATCHES_AT_ONCE)

    def run(self, tasks: Sequence[Task]) -> list[Plan]:
        """Do some tasks, one after another, on one worker."""
        try:
            plans: list[Plan] = self._client.submit(_Batch(tuple(tasks)).run, pure=False).result()
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, self._lost):
                raise
            raise InputError(
                f"--scheduler {self._address}: the cluster lost a solve ({type(error).__name__}). Check it; the same "
                "command then goes on from where it stopped."
            ) from error
        return plans

    def close(self) -> None:
        """Drop this run's tasks, and leave the cluster running."""
        with suppress(OSError):
            self._client.close()
