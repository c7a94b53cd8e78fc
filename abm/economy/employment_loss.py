"""The paper's measure of lost employment (eq. 21), counted from people."""

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.engine.blocks import NO_BYTES, Blocks, or_else, persons_of
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import derived_per_person
from abm.rules.conditions import IN_WORK
from abm.rules.work import chance_of_no_work_at_home, is_kept_from_work
from abm.settings.scenario import Scenario
from agents.people.population import PerPerson

PAPER_YEAR = 360  # the year that gives the paper's Table 1


def annual_employment_loss(daily_loss: np.ndarray) -> float:
    """The paper's annual figure, in per cent."""
    return float(100 * np.sum(daily_loss) / PAPER_YEAR)


class JobsKeptAtHome(Mechanism):
    """With α above 1, a worker at home is out of work only if u < (1 − λ_t)^(α − 1)."""

    NAME = "jobs_kept_at_home"
    ON_TYPES = True
    STATE = {"job_draw": derived_per_person(np.float32)}  # u

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.economy.alpha != 1

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.job_draw = self.luck.uniforms("job")
        self._blocks = self.state.blocks_with(self.people.employed)

    def out_of_work(self, exposure: float) -> int:
        chance = np.float32(chance_of_no_work_at_home(exposure, self.scenario.economy.alpha))
        return _count(
            self._blocks, self.state.place, or_else(self.state.job, NO_BYTES), self.job_draw, chance
        )


@inner_loop
def _count_block(
    place: np.ndarray, job: np.ndarray, job_draw: np.ndarray, chance: np.float32
) -> np.uint32:
    count = np.uint32(0)
    for j in range(len(place)):
        is_kept = is_kept_from_work(place[j], job[j] if len(job) else IN_WORK)
        count = np.uint32(count + (is_kept & (job_draw[j] < chance)))
    return count


@compiled(parallel=True)
def _count(
    blocks: Blocks, place: PerPerson, job: PerPerson, job_draw: PerPerson, chance: np.float32
) -> int:
    count = 0
    for at in prange(len(blocks)):
        block = blocks[at]
        count += int(
            _count_block(
                persons_of(block, place),
                persons_of(block, job),
                persons_of(block, job_draw),
                chance,
            )
        )
    return count
