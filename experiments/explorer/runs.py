"""Running the explorer's scenarios as `compare` does, but never the same run twice."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor, Future, wait

from experiments.explorer.workers import SupersededError, Workers
from experiments.running.errors import RunError
from experiments.running.jobs import Job
from experiments.running.progress import Meter
from experiments.running.runner import Result, Runner

RUNS_KEPT = 360  # thirty plans on types, over a preset's ensemble
SECONDS_BETWEEN_CHECKS = 0.05

Key = tuple[object, ...]
_kept: OrderedDict[Key, Result] = OrderedDict()
_keeping = threading.Lock()


def _what_decides(job: Job) -> Key:
    # A calibration's values are among the settings, so the first run is also the ensemble's.
    settings = job.scenario.model_dump_json(exclude={"replicates", "member", "held", "policy"})
    in_any_order = tuple(sorted(policy.model_dump_json() for policy in job.scenario.policy))
    return settings, in_any_order, job.inputs.digest, job.arguments


def _keep(key: Key, run: Future[Result]) -> None:
    if not run.exception():
        with _keeping:
            _kept[key] = run.result()
            _kept.move_to_end(key)
            while len(_kept) > RUNS_KEPT:
                _kept.popitem(last=False)


class Runs(Runner):
    """For one position of the controls. Leaving it drops the runs that have not finished."""

    def __init__(self, workers: Workers, superseded: threading.Event) -> None:
        super().__init__(None, 1, None)
        self._where, self._superseded, self._ticket = workers, superseded, workers.ticket()
        self._started: dict[Key, Future[Result]] = {}

    def __exit__(self, *_: object) -> None:
        self._ticket.unlink(missing_ok=True)

    def check(self, _: float = 0) -> None:
        if self._superseded.is_set():
            raise SupersededError

    @property
    def are_done(self) -> bool:
        return all(run.done() for run in self._started.values())

    def start(self, jobs: Iterable[Job]) -> list[Future[Result]]:
        """In this order, and without waiting for them."""
        return [self._start(_what_decides(job), job) for job in jobs]

    def _start(self, key: Key, job: Job) -> Future[Result]:
        self.check()
        if key not in self._started:
            run = Future[Result]()
            if (known := _kept.get(key)) is None:
                run = self._where.submit(job, self._ticket)
            else:
                run.set_result(known)
            run.add_done_callback(lambda run: _keep(key, run))
            self._started[key] = run
        return self._started[key]

    def run(self, jobs: Sequence[Job], meter: Meter, weight: float = 1) -> list[Result]:
        runs, counted = self.start(jobs), 0
        for done, run in enumerate(runs):
            if not run.done():  # only then, since each report of progress redraws the page
                meter.add(weight * (done - counted))
                counted = done
            while not wait([run], SECONDS_BETWEEN_CHECKS).done:
                self.check()
            if isinstance(error := run.exception(), BrokenExecutor):
                raise RunError(
                    "A worker died, perhaps for lack of memory. Move a control to try again."
                )
            if error:
                raise error
        return [run.result() for run in runs]
