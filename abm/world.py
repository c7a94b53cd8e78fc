"""The mechanisms of the model, and the moments of a day at which each has its turn."""

from collections.abc import Collection

from abm.choice.children import YoungChildren
from abm.choice.choices import Choices
from abm.choice.immunity import KnownImmunity
from abm.choice.mandates import Mandates
from abm.choice.news import MorningNews
from abm.choice.offers import MorningOffers
from abm.choice.quarantine import Quarantines
from abm.choice.responses import Employers, PrecautionsTaken
from abm.choice.two_choices import WorkAndOutings
from abm.economy.attendance import Attendance
from abm.economy.customers import Customers
from abm.economy.employment_loss import JobsKeptAtHome
from abm.economy.jobs import Jobs
from abm.economy.layoffs import LabourMarket
from abm.economy.paid_leave import PaidLeave
from abm.economy.savings import HouseholdCash
from abm.economy.treasury import Treasury
from abm.economy.work_at_home import WorkAtHome
from abm.engine.mechanism import Engine, Mechanism
from abm.epidemic.hospitals import Hospitals
from abm.epidemic.illness import Illness
from abm.epidemic.layers import Layers
from abm.epidemic.mixing import WellMixed
from abm.epidemic.testing import Testing
from abm.epidemic.vaccination import Vaccines
from abm.results.census import Census
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from agents.people.population import Population
from agents.people.streams import Streams

# They are built, take their turns, and list their columns and measures in this order. One that
# reads another comes after it.
MECHANISMS: list[type[Mechanism]] = [
    MorningNews,
    MorningOffers,
    Mandates,
    Employers,
    JobsKeptAtHome,
    Attendance,
    Census,
    Illness,
    Hospitals,
    Testing,
    Quarantines,
    WorkAtHome,
    LabourMarket,
    Layers,
    Customers,
    Jobs,
    Vaccines,
    KnownImmunity,
    YoungChildren,
    Choices,
    WorkAndOutings,
    PrecautionsTaken,
    WellMixed,
    Treasury,
    PaidLeave,
    HouseholdCash,
]


def mechanisms_of(scenario: Scenario) -> list[type[Mechanism]]:
    return [kind for kind in MECHANISMS if kind.is_used(scenario)]


def daily_columns(scenario: Scenario) -> list[str]:
    in_order = sorted(mechanisms_of(scenario), key=lambda kind: kind is not Census)
    return [name for kind in in_order for name in kind.columns(scenario)]


class World(Engine):
    def __init__(
        self,
        scenario: Scenario,
        people: Population,
        inputs: Inputs,
        streams: Streams,
        carried_over: Collection[str] = (),
    ) -> None:
        """`carried_over` names mechanisms that have a past, even if no policy of theirs is left."""
        super().__init__(scenario, people, inputs, streams)
        used = mechanisms_of(scenario)
        unused = {*carried_over} - {kind.NAME for kind in used}
        for kind in MECHANISMS:
            if kind in used or kind.NAME in unused:
                self.mechanisms.append(kind(self))
        self.choices, self.illness = self.get(Choices), self.get(Illness)
        self.contacts = self.find(Layers) or self.get(WellMixed)

    def infect_first_cases(self) -> None:
        spared = None
        if self.scenario.first_cases_avoid_mandates and (mandates := self.find(Mandates)):
            mandates.issue(day=1)
            spared = mandates.ordered > 0
        self.illness.infect_first_cases(spared)

    def after_meeting(self) -> None:
        for mechanism in self.mechanisms:
            mechanism.after_meeting()

    def progress(self) -> None:
        if len(no_longer_immune := self.illness.progress()):
            for mechanism in self.mechanisms:
                mechanism.lose_immunity(no_longer_immune)

    def begin_day(self) -> None:
        self.state.day += 1
        for mechanism in self.mechanisms:
            mechanism.begin_day()

    def account(self) -> None:
        for mechanism in self.mechanisms:
            mechanism.account()
        shares: dict[str, float] = {}
        for mechanism in self.mechanisms:
            shares |= mechanism.count()
        self.state.shares = shares
        self.accounts.close_day()
