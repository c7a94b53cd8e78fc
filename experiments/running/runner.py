"""Running many jobs, on one core or many, and keeping each as it finishes."""

import multiprocessing
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Self

from abm.compiling.jit import usable_cores
from abm.memory import bytes_available, bytes_needed
from agents.errors import InputError
from experiments.running.errors import RunError
from experiments.running.jobs import Job
from experiments.running.journal import Journal
from experiments.running.pools import Cluster, LocalPool
from experiments.running.progress import Meter

MAX_JOBS = 1_000_000
MAX_WORKERS = 1024
WORKER_BYTES = 300_000_000
SECONDS_WORTH_A_POOL = 12
SECONDS_BETWEEN_CHECKS = 2

Result = dict[str, Any]


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise InputError(f"that is {count:,} runs, and the limit is {MAX_JOBS:,}. Ask for fewer.")


class Runner:
    """With neither `workers` nor a scheduler, it turns to all cores if the work proves long."""

    def __init__(self, journal: Path | None, workers: int | None, scheduler: str | None) -> None:
        if workers is not None and scheduler:
            raise InputError("give workers or a scheduler, not both: a scheduler has its own.")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers = {workers}: give a number from 1 to {MAX_WORKERS}.")
        self._journal, self._workers, self._scheduler = Journal(journal), workers, scheduler
        self._keeps_runs = journal is not None
        self._pool: LocalPool | Cluster | None = None
        self._pool_surveys: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()
            self._pool = None

    def run(self, jobs: Sequence[Job], meter: Meter, weight: float = 1) -> list[Result]:
        """The results in the order of the jobs. Each one adds `weight` to the meter."""
        keys = [job.key() if self._keeps_runs else None for job in jobs]
        results = {at: kept for at, key in enumerate(keys) if (kept := self._journal.get(key))}
        meter.add(weight * len(results))
        waiting = {at: job for at, job in enumerate(jobs) if at not in results}
        for at, result in self._finish(waiting, meter, weight):
            self._journal.add(keys[at], result)
            results[at] = result
            meter.add(weight)
        return [results[at] for at in range(len(jobs))]

    def _finish(
        self, waiting: dict[int, Job], meter: Meter, weight: float
    ) -> Iterator[tuple[int, Result]]:
        jobs = list(waiting.values())
        queue, workers = iter(waiting.items()), self._workers or 1
        if workers == 1 and not self._scheduler and not self._pool:
            for done, (at, job) in enumerate(queue, 1):
                started = time.monotonic()
                each_day = partial(meter.add_part, weight / (job.days + 1))
                result = job.run(each_day) if job.days else job.run()
                seconds = time.monotonic() - started
                yield at, result
                # The first job also pays for loading the kernels, so it is no guide.
                if self._workers or not 1 < done < len(jobs) - 1:
                    continue
                jobs_left: float = len(jobs) - done
                # Later stages use the same pool. A user's code may look at its own variables, so
                # it is not sent away on a forecast.
                if weight and not job.has_own_code:
                    jobs_left = max(jobs_left, meter.left / weight)
                if seconds * jobs_left > SECONDS_WORTH_A_POOL:
                    workers = min(_workers_to_hand(), _workers_that_fit(jobs))
                    if workers > 1:
                        break
            else:
                return
        if jobs:
            yield from self._on_pool(self._open(jobs, workers), queue)

    def _open(self, jobs: list[Job], workers: int) -> LocalPool | Cluster:
        surveys = {job.inputs.survey.digest: job.inputs.survey for job in jobs if job.inputs.survey}
        if self._pool and surveys.keys() <= self._pool_surveys:
            return self._pool
        self.__exit__()
        self._pool_surveys = set(surveys)
        if self._scheduler:
            self._pool = Cluster(self._scheduler, surveys.values())
        elif multiprocessing.current_process().daemon:
            raise InputError(
                f"workers = {workers}: the worker of a pool can start none of its own. Leave "
                "workers out."
            )
        elif workers > (fit := _workers_that_fit(jobs)):
            raise InputError(f"workers = {workers}: the free memory is enough for only {fit}.")
        else:
            self._pool = LocalPool(workers, surveys.values())
        return self._pool

    def _on_pool(
        self, pool: LocalPool | Cluster, queue: Iterator[tuple[int, Job]]
    ) -> Iterator[tuple[int, Result]]:
        """Only a few jobs are out at a time, so that memory stays flat however many there are."""
        running: dict[Future, int] = {}
        checked = time.monotonic()
        try:
            while True:
                for at, job in islice(queue, max(0, 3 * pool.size - len(running))):
                    running[pool.submit(job)] = at
                if not running:
                    return
                for future in wait(running, SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
                if time.monotonic() - checked > SECONDS_BETWEEN_CHECKS:
                    pool.check()
                    checked = time.monotonic()
        except (CancelledError, OSError) as error:
            raise _lost("the connection to the workers was lost") from error
        except Exception as error:
            if type(error).__name__ not in ("TerminatedWorkerError", "KilledWorker"):
                raise
            raise _lost("a worker died, perhaps for lack of memory") from error


def _lost(cause: str) -> RunError:
    return RunError(f"{cause}. Finished runs are kept in the folder, and the same command resumes.")


def _workers_to_hand() -> int:
    """The worker of someone else's pool may start none of its own."""
    return 1 if multiprocessing.current_process().daemon else usable_cores()


def _workers_that_fit(jobs: list[Job]) -> int:
    largest = max(bytes_needed(job.scenario) for job in jobs)
    return max(1, bytes_available() // (largest + WORKER_BYTES))
