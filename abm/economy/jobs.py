"""Each worker's status, and the work that is lost by cause."""

import numpy as np

from abm.choice.mandates import Mandates
from abm.choice.responses import Employers
from abm.economy import job_kernels
from abm.economy.customers import Customers
from abm.economy.job_kernels import Threats
from abm.economy.layoffs import LabourMarket
from abm.economy.work_at_home import WorkAtHome
from abm.engine.accounts import WorkLost
from abm.engine.blocks import NO_DAYS, NO_FLOATS, NO_MARKS
from abm.engine.measure import ratio, share, with_total
from abm.engine.mechanism import Engine, Mechanism
from abm.engine.stateful import SAVED, saved_per_person
from abm.rules.work import Reason
from abm.settings.scenario import Scenario
from agents.people.groups import of_workers
from agents.people.population import PerPerson
from agents.people.sectors import NO_SECTOR

Array = np.ndarray
CAUSES = {
    "choice": "staying home by choice",
    "orders": "mandates, closures and quarantine",
    "customers": "lack of customers",
    "illness": "illness and death",
    "unemployment": "unemployment",
}
CHOICE, ORDERS, CUSTOMERS, ILLNESS, UNEMPLOYMENT = range(len(CAUSES))
CAUSE_COLUMNS = [f"work_lost_{cause}" for cause in CAUSES]
_CAUSE_OF = {
    Reason.CHOICE: CHOICE,
    Reason.ORDER: ORDERS,
    Reason.ILLNESS: ILLNESS,
    Reason.NO_CUSTOMERS: CUSTOMERS,
    Reason.CLOSED: ORDERS,
    Reason.UNEMPLOYED: UNEMPLOYMENT,
}
TO_CAUSES = np.eye(len(CAUSES))[[_CAUSE_OF[reason] for reason in Reason]]
_TO_WORK_LOST = np.array([(1.0, reason is not Reason.ILLNESS) for reason in Reason])
_IDLED_AND_LAID_OFF = [
    (r in (Reason.NO_CUSTOMERS, Reason.CLOSED), r is Reason.UNEMPLOYED) for r in Reason
]
_TO_COLUMNS = np.hstack([_IDLED_AND_LAID_OFF, TO_CAUSES])


class Jobs(Mechanism):
    """The accounts know of days at home and ill. This adds the days with no job to go to."""

    NAME = "jobs"
    ON_TYPES = True
    STATE = {
        "job": saved_per_person(np.uint8),
        "lost_by_segment": SAVED,
        "lost_by_sector": SAVED,
        "days_counted": SAVED,
    }
    COLUMNS = {
        "idled": "Share of workers with no work for now, for lack of customers or by a closure.",
        **{
            f"work_lost_{name}": f"The part of `work_lost` due to {why}."
            for name, why in CAUSES.items()
        },
    }
    UNKNOWN_BEFORE = tuple(CAUSE_COLUMNS)
    MEASURES = {
        f"mean_work_lost_{name}": share(
            f"Work lost to {name}", f"Where jobs can go: mean share of workers' time lost to {why}."
        )
        for name, why in CAUSES.items()
    }

    @classmethod
    def is_used(cls, scenario: Scenario) -> bool:
        return scenario.tracks_work

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._customers, self._market = engine.find(Customers), engine.find(LabourMarket)
        self._mandates, self._at_home = engine.find(Mandates), engine.find(WorkAtHome)
        self._employers = engine.find(Employers)
        self._stacks = self.state.stacks_with(self.people.employed)
        self._workers = of_workers(self.accounts.people)
        self.job: PerPerson = np.zeros(self.people.size, np.uint8)
        self.state.job = self.job
        self.lost_by_segment = np.zeros((self.people.segments, len(CAUSES)))
        self.lost_by_sector = np.zeros((NO_SECTOR, len(CAUSES)))
        self.days_counted = 0  # fewer than all, if a loaded model has only now come to need this
        self._today: dict[str, float] = {}

    def begin_day(self) -> None:
        customers, mandates, employers = self._customers, self._mandates, self._employers
        closes = mandates and mandates.orders.closes_workplaces
        threats = Threats(
            idling_draw=customers.draw if customers else NO_DAYS,
            exposure=customers.exposure if customers else np.empty(0),
            customers_at_home=float(customers.at_home) if customers else 0.0,
            exposure_to_shortfall=customers.exposure_to_shortfall if customers else np.empty(0),
            shortfall=float(self.state.spending_shortfall),
            rank=mandates.rank if mandates else NO_FLOATS,
            closed=mandates.orders.closed if mandates and closes else NO_FLOATS,
            cannot_work_at_home=self._at_home.cannot if self._at_home else NO_MARKS,
            loss_at_home=self.accounts.loss_at_home,
            unemployed=self._market.unemployed if self._market else NO_MARKS,
            office_draw=employers.draw if employers else NO_FLOATS,
            sent_home=employers.sent_home if employers else NO_FLOATS,
            two_choices=bool(self.scenario.outings),
        )
        job_kernels.assign(self._stacks, self.state.blocks, threats, self.job)

    def account(self) -> None:
        state = self.state
        people = state.health, state.place, self.job, self.people.sector
        lost = job_kernels.lose_work(self._stacks, state.blocks, self.accounts.arrays, *people)
        by_segment, by_sector = job_kernels.add_stacks(self._stacks, lost, self.people.segments)
        self.lost_by_segment += by_segment @ TO_CAUSES
        self.lost_by_sector += by_sector @ TO_CAUSES
        self.days_counted += 1
        self.accounts.work_lost_today = work_lost(by_segment)
        self._today = daily_shares(by_segment, self._workers.sum())

    def count(self) -> dict[str, float]:
        return self._today

    def _by_cause(self, lost: Array) -> dict[str, Array]:
        return by_measure(lost if self.days_counted == self.state.day else np.nan * lost)

    def measures_by_group(self) -> dict[str, Array]:
        days = self.state.day * with_total(self._workers)
        lost = self._by_cause(with_total(of_workers(self.lost_by_segment)))
        return {name: ratio(each, days) for name, each in lost.items()}

    def days_lost_by_sector(self) -> dict[str, Array]:
        return self._by_cause(self.lost_by_sector)


def work_lost(by_reason: Array) -> WorkLost:
    """From the day's, by segment and reason."""
    lost = np.dot(by_reason, _TO_WORK_LOST)
    return WorkLost(of_workers(lost[:, 0]), of_workers(lost[:, 1]))


def daily_shares(by_reason: Array, workers: float) -> dict[str, float]:
    shares = by_reason.sum(axis=0) @ _TO_COLUMNS / (workers or np.inf)
    # The second is the labour market's column.
    return dict(zip(("idled", "laid_off", *CAUSE_COLUMNS), shares.tolist(), strict=True))


def by_measure(by_cause: Array) -> dict[str, Array]:
    return dict(zip(Jobs.MEASURES, by_cause.T, strict=True))
