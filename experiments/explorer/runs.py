"""Running the explorer's scenarios as `compare` does, but never the same run twice."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from experiments.running.jobs import Job
from experiments.running.progress import Meter, Progress
from experiments.running.runner import Result, Runner
from experiments.studies import doubt
from experiments.studies.ensemble import Replicates, Results, replicate_all

RUNS_KEPT = 240  # ten plans on a preset's ensemble
SECONDS_TO_GIVE_WAY = 0.002  # or another visitor would wait for every run of this one

_one_at_a_time = threading.Lock()  # not every threading layer of Numba allows more
_kept: OrderedDict[tuple[object, ...], Result] = OrderedDict()


class SupersededError(Exception):
    """A control has moved, and the answer is no longer wanted."""


def _what_decides(job: Job) -> tuple[object, ...]:
    # A member's values are among the settings, so the first run is also the ensemble's.
    settings = job.scenario.model_dump_json(exclude={"replicates", "member", "held", "policy"})
    in_any_order = tuple(sorted(policy.model_dump_json() for policy in job.scenario.policy))
    return settings, in_any_order, job.inputs.digest, job.arguments


class Runs(Runner):
    """For one position of the controls. It gives up within a day once that is `superseded`."""

    def __init__(self, superseded: threading.Event) -> None:
        super().__init__(None, 1, None)
        self.reader, self._superseded = InputReader(), superseded

    def check(self, _: float = 0) -> None:
        if self._superseded.is_set():
            raise SupersededError

    @contextmanager
    def turn(self) -> Iterator[None]:
        with _one_at_a_time:
            self.check()
            yield
        self._superseded.wait(SECONDS_TO_GIVE_WAY)

    def run(self, jobs: Sequence[Job], meter: Meter, weight: float = 1) -> list[Result]:
        results = []
        for job in jobs:
            key = _what_decides(job)
            with self.turn():
                known = key in _kept
                results.append(_kept.pop(key) if known else job.run(self.check))
                _kept[key] = results[-1]
                while len(_kept) > RUNS_KEPT:
                    _kept.popitem(last=False)
            meter.add(weight)
        return results

    def of(self, arms: Sequence[Scenario], members: int, progress: Progress) -> list[Results]:
        """With `members`, the replicates take turns through so many of the preset's fits."""
        wanted = {}
        for at, arm in enumerate(arms):
            self.check()
            fits = [arm.replace({"member": member}) for member in range(members)]
            turns = [fits[doubt.member_of(k, members)] for k in range(arm.replicates) if fits]
            wanted[at] = Replicates(arm, turns)
        meter = Meter(progress, sum(arm.days * arm.replicates for arm in arms))
        found = replicate_all(wanted, self.reader, self, meter).values()
        return [each._on_ensemble(members) if members else each for each in found]
