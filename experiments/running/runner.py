"""Running many jobs, on one core or many, and keeping each as it finishes."""

import multiprocessing
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from itertools import islice, takewhile
from operator import length_hint
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self, cast

from abm.compiling.jit import usable_cores, using_threads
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
Queue = Iterator[tuple[int, Job]]
Keep = Callable[[int, Result], None]


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise InputError(f"that is {count:,} runs, and the limit is {MAX_JOBS:,}. Ask for fewer.")


class Runner:
    """With neither `workers` nor a scheduler, it turns to all cores if the work proves long, or if
    the `seconds` that it is expected to take on one say so. It is then a worker itself."""

    def __init__(
        self, journal: Path | None, workers: int | None, scheduler: str | None, seconds: float = 0
    ) -> None:
        if workers is not None and scheduler:
            raise InputError("give workers or a scheduler, not both: a scheduler has its own.")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers = {workers}: give a number from 1 to {MAX_WORKERS}.")
        self._journal, self._workers, self._scheduler = Journal(journal), workers, scheduler
        self._is_long = seconds > SECONDS_WORTH_A_POOL
        self._takes_part = workers is None and not scheduler
        self._has_run_here = False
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

        def keep(at: int, result: Result) -> None:
            self._journal.add(keys[at], result)
            results[at] = result

        for _ in self._finish(waiting, keep, meter, weight):
            meter.add(weight)
        return [results[at] for at in range(len(jobs))]

    def _finish(
        self, waiting: dict[int, Job], keep: Keep, meter: Meter, weight: float
    ) -> Iterator[int]:
        """Each job's position, once its result is kept."""
        jobs = list(waiting.values())
        queue, workers = iter(waiting.items()), self._workers or 1
        # A user's code may look at its own variables, so it is not sent away on a forecast.
        is_foreseen = self._is_long and len(jobs) > 1 and not any(j.has_own_code for j in jobs)
        if self._takes_part and is_foreseen:
            workers = _workers_for(jobs)
        if workers == 1 and not self._scheduler and not self._pool:
            for done, (at, job) in enumerate(queue, 1):
                started = time.monotonic()
                each_day = partial(meter.add_part, weight / (job.days + 1))
                result = job.run(each_day) if job.days else job.run()
                seconds, self._has_run_here = time.monotonic() - started, True
                keep(at, result)
                yield at
                # The first job also pays for loading the kernels, so it is no guide.
                if self._workers or not 1 < done < len(jobs) - 1:
                    continue
                jobs_left: float = len(jobs) - done
                if weight and not job.has_own_code:  # later stages use the same pool
                    jobs_left = max(jobs_left, meter.left / weight)
                is_long = seconds * jobs_left > SECONDS_WORTH_A_POOL
                if is_long and (workers := _workers_for(jobs)) > 1:
                    break
            else:
                return
        if jobs:
            pool = self._open(jobs, max(workers - self._takes_part, 1))
            if self._takes_part and isinstance(pool, LocalPool):
                yield from self._beside(pool, queue, keep)
            else:
                yield from self._on_pool(pool, queue, keep)

    def _beside(self, pool: LocalPool, queue: Queue, keep: Keep) -> Iterator[int]:
        """This process takes jobs from the queue too. A thread supplies the pool, and keeps its
        results at once, so that stopping during a long job here loses none of them."""
        finished, failed = SimpleQueue[int | None](), list[BaseException]()

        def supply() -> None:
            try:
                # A job would wait there while the libraries load, or compile the same kernels.
                while length_hint(queue) and not (pool.started.done() and self._has_run_here):
                    time.sleep(0.05)
                for each in self._on_pool(pool, queue, keep):
                    finished.put(each)
            except BaseException as error:
                failed.append(error)
            finally:
                finished.put(None)

        threading.Thread(target=supply, daemon=True).start()
        try:
            for at, job in takewhile(lambda _: not failed, queue):
                with using_threads(1):
                    result = job.run()
                self._has_run_here = True
                keep(at, result)
                yield at
                while finished.qsize() > 1:  # the last may be the end
                    yield cast(int, finished.get())
        finally:
            deque(queue, 0)  # after an error here, the thread is to start no more
        yield from iter(finished.get, None)
        if failed:
            raise failed[0]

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

    def _on_pool(self, pool: LocalPool | Cluster, queue: Queue, keep: Keep) -> Iterator[int]:
        """Only a few jobs are out at a time, so that memory stays flat however many there are.
        Near the end none waits at the pool, where this process could not take it."""
        running: dict[Future, int] = {}
        checked = time.monotonic()
        try:
            while True:
                is_ending = self._takes_part and length_hint(queue) < 3 * pool.size + 2
                for at, job in islice(
                    queue, max(0, (1 if is_ending else 3) * pool.size - len(running))
                ):
                    running[pool.submit(job)] = at
                if not running:
                    return
                for future in wait(running, SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                    keep(running[future], future.result())
                    yield running.pop(future)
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


def _workers_for(jobs: list[Job]) -> int:
    return min(_workers_to_hand(), _workers_that_fit(jobs))


def _workers_to_hand() -> int:
    """The worker of someone else's pool may start none of its own."""
    return 1 if multiprocessing.current_process().daemon else usable_cores()


def _workers_that_fit(jobs: list[Job]) -> int:
    largest = max(bytes_needed(job.scenario) for job in jobs)
    return max(1, bytes_available() // (largest + WORKER_BYTES))
