"""A run on types: the same day as the agents', in weights."""

import numpy as np
import pandas as pd

from abm.choice.news import News
from abm.choice.responses import PrecautionsTaken, Responding
from abm.economy import jobs
from abm.economy.attendance import WORKERS_COUNTED, AtWork
from abm.engine.accounts import Purse
from abm.engine.measure import ratio, weighted_sum, with_total
from abm.engine.mechanism import RunningPolicy, idle_notes
from abm.epidemic.layers import attack_rate_at_home
from abm.results.census import History
from abm.results.ending import Ending, Lives
from abm.results.households import Households, add_tile
from abm.results.outcomes import Outcomes, measure
from abm.rules.conditions import OUT, Place
from abm.rules.stages import DECEASED
from abm.rules.work import chance_of_no_work_at_home
from abm.settings.inputs import Inputs
from abm.settings.policies import MaskOrder, Tests, Vaccination
from abm.settings.scenario import Scenario
from abm.types.accounts import Accounts
from abm.types.choices import Choices
from abm.types.cohorts import Census, Cohorts
from abm.types.compartments import days_matter
from abm.types.histories import Histories
from abm.types.medicine import Illness, Testing, Vaccines
from abm.types.people import Types, chosen_types
from abm.types.refusals import NeedsAgents, refuse_what_needs_agents
from abm.types.savings import TypesCash
from abm.types.spread import InLayers, WellMixed
from abm.types.work import LabourMarket, Situations
from abm.world import daily_columns, mechanisms_of
from agents.people.groups import of_workers
from agents.people.sectors import NO_SECTOR

Array = np.ndarray
FEW, MANY = 2500, 20_000  # types


def has_histories(scenario: Scenario) -> bool:
    return bool(days_matter(scenario) or scenario.layoffs or scenario.of_kind(Tests))


def types_needed(scenario: Scenario) -> int:
    """Few will do where choices are soft, and mean histories limit the accuracy in any case. It
    does not depend on policies, so that the arms of a comparison have the same types."""
    without_policies = scenario.model_copy(update={"policy": ()})
    return FEW if scenario.behaviour.rule == "logit" and has_histories(without_policies) else MANY


def obstacle(scenario: Scenario, inputs: Inputs) -> str | None:
    """What the scenario has that types cannot run, if anything."""
    try:
        refuse_what_needs_agents(scenario, inputs)
        if days_matter(scenario):  # a rule shows what it reads only when it is asked
            Run(scenario, inputs, chosen_types(scenario, inputs, 0, 100)).step()
    except NeedsAgents as refusal:
        return refusal.feature
    return None


def check_on_types(scenario: Scenario, inputs: Inputs) -> None:
    """For a run with all of its results. A search needs no measures of a user's own."""
    if feature := "daily_measures" if scenario.daily_measures else obstacle(scenario, inputs):
        raise NeedsAgents.because_of(feature)


class Run:
    """After n calls of `step` it shows day n, as the Mesa model does."""

    def __init__(
        self,
        scenario: Scenario,
        inputs: Inputs,
        people: Types,
        shares: Array | None = None,
        in_full: bool = True,
    ) -> None:
        """`shares` replaces the types' own, for a place with another mix of people. Unless it runs
        `in_full`, `anyway_share` means nothing."""
        refuse_what_needs_agents(scenario, inputs)
        self.scenario, self.people, self._in_full, self.day = scenario, people, in_full, 0
        self._heads = people.copies() if shares is None else shares * people.people
        self.cohorts = cohorts = Cohorts(scenario, people)
        self._purse, self._news = Purse(), News(scenario.behaviour, inputs.news)
        self._offers = offers = Histories(scenario, cohorts)
        self._illness = Illness(scenario, cohorts)
        self._situations = Situations(scenario, cohorts, self._heads)
        self._precautions = (
            Responding(scenario, people, scenario.precautions, MaskOrder)
            if PrecautionsTaken.is_used(scenario)
            else None
        )
        self.cash = TypesCash(scenario, people, self._heads, offers) if scenario.savings else None
        self._choices = Choices(scenario, inputs.rule, cohorts, offers, self.cash)
        self.accounts = Accounts(scenario, cohorts, offers, self._purse)
        self._market = LabourMarket(scenario, cohorts, offers) if scenario.layoffs else None
        self._testing = Testing(scenario, cohorts, self._purse) if scenario.of_kind(Tests) else None
        self._vaccines = (
            Vaccines(scenario, cohorts, self._purse) if scenario.of_kind(Vaccination) else None
        )
        in_layers = scenario.contacts.structure == "layers"
        self._layers = InLayers(scenario, inputs.matrices, cohorts) if in_layers else None
        self._contacts = self._layers or WellMixed(scenario, cohorts)
        by_segment = cohorts.by_segment(self._heads)
        self._history = History(scenario, by_segment)
        self._workers, self._tracks_work = of_workers(by_segment), scenario.tracks_work
        self._work_can_part = scenario.work_can_part
        self.rows: list[dict[str, float]] = []

    def step(self) -> dict[str, float]:
        if self.day:
            self._meet_and_progress()
        self.day += 1
        self._begin_day()
        self.rows.append(shares := self._account())
        self._news.record(shares)
        return shares

    def _meet_and_progress(self) -> None:
        shares, vaccines = self.rows[-1], self._vaccines
        self._contacts.meet(self.day, shares, vaccines.unprotected if vaccines else None)
        if self._testing:
            self._testing.test(self.day)
        self._illness.progress(
            self.day, shares["hospitalised"], vaccines.severity if vaccines else 1
        )
        self.cohorts.move("jobs")

    def _begin_day(self) -> None:
        day, offers, vaccines, cohorts = self.day, self._offers, self._vaccines, self.cohorts
        offers.merge()
        offers.open_for(day, self._news)
        assert offers.loss_at_home is not None
        shortfall = self.cash.shortfall if self.cash else 0.0
        self._situations.begin_day(day, self._news, offers.loss_at_home, shortfall)
        if day == 1:
            spared = self._situations.ordered() if self.scenario.first_cases_avoid_mandates else 0
            self._illness.infect_first_cases(self._heads, spared)
            offers.merge()
        if self._layers:
            self._layers.begin_day(day, self._news)
        if self._precautions:
            self._precautions.respond(day, self._news)
        if vaccines:
            vaccines.begin_day(day, offers.alive.sum(axis=0))
        self._choices.choose(
            day, self._news.heard(day), vaccines.still_perceived if vaccines else None
        )
        cohorts.place()

    def _account(self) -> dict[str, float]:
        cohorts, people, risk = self.cohorts, self.people, self._choices.risk
        self.accounts.pay(self.day, self._choices if self._in_full else None)
        at_home, lost = self.accounts.enter_day()
        self._situations.count_customers(at_home)
        if self._market:
            self._market.turn_over(self._situations.cannot_work_at_home)
        self._offers.count_day(at_home)
        by_group = people.mean_by_group(risk) if risk.ndim else risk
        census = cohorts.census()
        at_work = self._at_work(census) if self._work_can_part else None
        shares = self._history.record(
            census.conditions, census.infections, jobs.work_lost(lost), by_group, at_work
        )
        no_work = chance_of_no_work_at_home(shares["exposure"], self.scenario.economy.alpha)
        shares["employment_loss"] = shares["workers_not_out"] * no_work + shares["infected"]
        shares["perceived_risk"] = float(weighted_sum(risk, people.share) if risk.ndim else risk)
        if self._tracks_work:
            shares |= jobs.daily_shares(lost, self._workers.sum())
            shares["customers_at_home"] = self._situations.customers_at_home
        if self._testing:
            shares |= self._testing.count()
        if self._layers:
            shares |= self._layers.columns
        if self._vaccines:
            shares["vaccinated"] = float(self._vaccines.vaccinated.sum() / people.people)
        if self.cash:
            accounts = self.accounts
            wages_lost = float(weighted_sum(accounts.lost_today.sum(axis=0), people.wage))
            by_past = accounts.lost_by_the_living(), accounts.paid, at_home
            shares |= self.cash.live(*by_past, wages_lost, self.spent)
        if self._precautions:
            shares["precautions"] = self._precautions.mean(self._heads)
        return shares

    def _at_work(self, census: Census) -> AtWork:
        out, totals = (
            census.conditions[:, OUT :: len(Place)],
            of_workers(census.workers).sum(axis=0),
        )
        return AtWork(census.at_work - out, dict(zip(WORKERS_COUNTED, totals, strict=True)))

    @property
    def spent(self) -> float:
        self.accounts.settle()
        return self._purse.spent

    def daily(self) -> pd.DataFrame:
        columns = {name: [row[name] for row in self.rows] for name in daily_columns(self.scenario)}
        return self.scenario.with_dates(pd.DataFrame(columns))

    def lives(self) -> Lives:
        self.accounts.settle()
        accounts, (first, later, _) = self.accounts, self.cohorts.events
        isolated, tired, days_dead = accounts.days
        return Lives(
            *(
                first + later,
                first,
                isolated,
                tired,
                accounts.days_lost.sum(axis=0),
                accounts.transfers,
            ),
            self.cohorts.in_stages(DECEASED),
            *(self._illness.deaths_without_a_bed, days_dead, self._illness.extra_severity),
            accounts.employer_pay,
        )

    def ending(self) -> Ending:
        """With nothing of what the mechanisms add, which is enough for `main_measures`."""
        known = self.scenario, self.people, self.day, self.lives(), self._history
        cash = self.cash.cashbook() if self.cash else None
        return Ending(*known, self.accounts.public, self._households, {}, {}, {}, {}, cash)

    def outcomes(self) -> Outcomes:
        scenario, people, daily, run = self.scenario, self.people, self.daily(), self.ending()
        series = {name: values.to_numpy() for name, values in daily.items()}
        if self._tracks_work:
            lost = jobs.TO_CAUSES.T @ self.accounts.days_lost
            days = self.day * with_total(self._workers)
            for name, own in jobs.by_measure(lost.T).items():
                run.by_group[name] = ratio(people.total_by_group(own), days)
                run.by_sector[name] = np.bincount(people.sector, own, NO_SECTOR)[:NO_SECTOR]
        if self._vaccines:
            doses, heads = map(people.total_by_group, (self._vaccines.vaccinated, self._heads))
            run.by_group["share_vaccinated"] = ratio(doses, heads)
        run.overall["paid_to_stay_home"] = self._choices.paid_to_stay_home
        for kind in mechanisms_of(scenario):
            run.overall.update(kind.measures_of_days(scenario, series))
            if self._layers and "r_t" in kind.COLUMNS:
                run.overall.update(
                    attack_rate_at_home(scenario, series, self._layers.homes.housemates_of_cases())
                )
        run.surprises.update(idle_notes(scenario, people, self.day, self._idle_policies()))
        run.surprises.update(self.accounts.public.surprises() if self.accounts.public else {})
        return measure(run, daily)

    def _idle_policies(self) -> dict[int, str]:
        running: dict[int, RunningPolicy] = {
            **self._offers.programmes,
            **self._situations.orders.switches,
            **self._situations.offices.orders.switches,
        }
        running |= self._layers.closures.switches if self._layers else {}
        running |= self._precautions.orders.switches if self._precautions else {}
        running |= self._vaccines.running if self._vaccines else {}
        idle = {at: why for at, each in running.items() if (why := each.why_idle())}
        return idle | (self._testing.idle_policies() if self._testing else {})

    def _households(self, bill_per_head: float) -> Households:
        """Those of the sample, in which everyone fares as their type does on average."""
        people, lives = self.people, self.lives()
        found = Households(people.sample, self.day, self.scenario.welfare, bill_per_head, 1)
        lost, dead, paid = map(
            people.for_the_sample,
            (lives.days_lost, lives.days_dead, lives.transfers + lives.employer_pay),
        )
        homes = found.homes(people.sample.profiles)
        add_tile(lost, dead, paid, homes, found.utility, found.bins[0], found.need[0])
        return found
