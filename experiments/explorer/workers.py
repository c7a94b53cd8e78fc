"""Where the explorer's runs take place: in processes that stay up, or else in one thread here."""

import pickle
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from abm.compiling.jit import usable_cores
from abm.memory import bytes_available
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from agents.people.records import Survey
from experiments.running.jobs import Job
from experiments.running.pools import LocalPool
from experiments.running.runner import Result
from experiments.studies.ensemble import MOST_PEOPLE_SIDE_BY_SIDE

MOST_WORKERS, BYTES_OF_A_WORKER = 24, 1_000_000_000


class SupersededError(Exception):
    """A control has moved, and the answer is no longer wanted."""


def _check(ticket: Path) -> None:
    if not ticket.exists():
        raise SupersededError


@lru_cache(2)
def _survey_in(path: Path) -> Survey:
    return pickle.loads(path.read_bytes())


def _while_wanted(
    scenario: Scenario,
    inputs: Inputs,
    work: Callable[..., Result],
    arguments: tuple[Any, ...],
    ticket: Path,
    people: Path | None = None,
) -> Result:
    _check(ticket)
    inputs = replace(inputs, survey=_survey_in(people)) if people else inputs
    return work(scenario, inputs, *arguments, each_day=lambda: _check(ticket))


def cores_to_use() -> int:
    return min(usable_cores(), MOST_WORKERS, bytes_available() // BYTES_OF_A_WORKER)


class Workers:
    """They share a folder. A run gives up within a day once its ticket, a file there, is deleted.
    Person records go through it too, so that new people need no new processes."""

    def __init__(self, processes: int = 0) -> None:
        self.processes = processes if processes > 1 else 0
        # One thread, since not every threading layer of Numba allows more.
        self.here = ThreadPoolExecutor(1)
        self._folder = tempfile.TemporaryDirectory(prefix="stayhome-", ignore_cleanup_errors=True)
        self._pool: LocalPool | None = None
        self._submitting = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()
        if self._pool:
            self._pool.close()
        self.here.shutdown()

    def ticket(self) -> Path:
        with tempfile.NamedTemporaryFile(dir=self._folder.name, delete=False) as file:
            return Path(file.name)

    def submit(self, job: Job, ticket: Path) -> Future[Result]:
        """As in `compare`, a user's code and the largest runs stay in this process."""
        scenario, arguments = job.scenario, (job.work, job.arguments, ticket)
        is_large = scenario.population.size > MOST_PEOPLE_SIDE_BY_SIDE
        if not self.processes or job.has_own_code or (is_large and scenario.solver == "agents"):
            return self.here.submit(_while_wanted, scenario, job.inputs, *arguments)
        with self._submitting:
            people = self._stored(job.inputs.survey) if job.inputs.survey else None
            inputs = replace(job.inputs, survey=None)
            sent = Job(_while_wanted, scenario, inputs, (*arguments, people))
            if self._pool:
                try:
                    return self._pool.submit(sent)
                except BrokenExecutor:  # a worker died, and its pool with it
                    self._pool.close()
            self._pool = LocalPool(self.processes, ())
            return self._pool.submit(sent)

    def _stored(self, survey: Survey) -> Path:
        if not (path := Path(self._folder.name, survey.digest)).exists():
            path.write_bytes(pickle.dumps(survey))
        return path
