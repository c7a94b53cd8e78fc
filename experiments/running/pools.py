"""Where jobs run: in other processes of this machine, or on a Dask cluster."""

import os
import pickle
import threading
import time
import warnings
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from agents.errors import InputError
from agents.people.records import Survey
from experiments.running.errors import RunError, needs_extra
from experiments.running.jobs import Job, code_digest, run_on_worker
from experiments.running.startup import start_worker

CONNECT_SECONDS = 10
SECONDS_WITHOUT_WORKERS = 60

_surveys: dict[str, Survey] = {}  # of this process, when it is a worker


def _start_worker(parent: int, surveys: dict[str, Survey]) -> None:
    _surveys.update(surveys)

    def leave_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _run_locally(job: bytes, survey_digest: str | None, code: str) -> dict[str, Any]:
    return run_on_worker(job, _surveys[survey_digest] if survey_digest else None, code)


class LocalPool:
    """Fresh processes through loky, which needs no main guard and also works in a notebook."""

    def __init__(self, workers: int, surveys: Iterable[Survey]) -> None:
        import loky

        # A worker that has compiled or run many people has grown. Loky renews it, and loses no job.
        warnings.filterwarnings("ignore", "A worker was restarted", UserWarning)
        self.size = workers
        shared = {survey.digest: survey for survey in surveys}
        self._executor = loky.ProcessPoolExecutor(
            workers,
            initializer=start_worker,
            initargs=(pickle.dumps(partial(_start_worker, os.getpid(), shared)),),
            # They start as `python -m`, where a file in the current folder could hide a library.
            env={"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"},
        )
        self.started: Future = self._executor.submit(os.getpid)

    def submit(self, job: Job) -> Future:
        digest = job.inputs.survey.digest if job.inputs.survey else None
        return self._executor.submit(_run_locally, job.packed(), digest, code_digest())

    def check(self) -> None:
        """A worker that dies fails its futures, so there is nothing to watch."""

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


class Cluster:
    """The scheduler reruns whatever a lost worker held. Workers read no files."""

    def __init__(self, address: str, surveys: Iterable[Survey]) -> None:
        with needs_extra("a scheduler", "cluster"):
            import distributed
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). Give the address that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        # As tasks, not scattered data, so that they outlive the workers that hold them.
        self._surveys = {
            survey.digest: self._client.submit(bytes, pickle.dumps(survey), pure=False)
            for survey in surveys
        }
        self._last_seen = time.monotonic()
        self.size = 1
        self.check()

    def submit(self, job: Job) -> Future:
        from stayhome._worker import run

        survey = self._surveys[job.inputs.survey.digest] if job.inputs.survey else None
        return self._executor.submit(run, job.packed(), survey, code_digest())

    def check(self) -> None:
        """Follow the number of workers, and give up when there have been none for long."""
        threads = sum(self._client.nthreads().values()) if self._client.status == "running" else 0
        self.size = max(threads, 1)
        if threads:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > SECONDS_WITHOUT_WORKERS:
            raise RunError("the scheduler has no workers. Start some, and run the command again.")

    def close(self) -> None:
        self._client.close()
