"""What transfers offer each person today."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from abm.choice.news import MorningNews, News
from abm.choice.switches import NEVER_TRIGGERED
from abm.engine.mechanism import Engine, Mechanism, RunningPolicy
from abm.engine.searching import where_above
from abm.engine.stateful import SAVED, derived_per_person, saved_per_person
from abm.rules.benefits import NO_EPISODES, MeanEpisode, after_stacking
from abm.rules.choice import Standing
from abm.settings.scenario import Scenario
from abm.settings.transfers import (
    ByEpisode,
    Paid,
    RemoteWork,
    SickPay,
    TimeLimited,
    Transfer,
    WageReplacement,
)
from agents.people.population import EVERYONE, Index, PerPerson, PerProfile, Population, Selection
from agents.people.streams import Streams

ROUNDING = 1e-9
WORKING_DAYS = 365 * 5 / 7  # in a year, whose wages are spread over all of its days
Kept = TypeVar("Kept")


@dataclass(eq=False)
class Programme(RunningPolicy):
    """A transfer as it runs."""

    STATE = {
        "spent": SAVED,
        "began_on": SAVED,
        "ever_open": SAVED,
        "is_on": SAVED,
        "days_before": saved_per_person(np.uint16),
        "days_without_work": saved_per_person(np.uint16),
        "days_of_episode": saved_per_person(np.uint16),
        "entitled": derived_per_person(np.bool_),
    }

    policy: Transfer
    claims: PerProfile
    exhausted: bool
    # For a day on which they qualify: with their job as usual, and with it gone or suspended.
    amount: PerProfile
    amount_if_jobless: PerProfile
    amount_if_idled: PerProfile | None = None  # of a furlough, wherever they are
    amount_if_no_loss: PerProfile | None = None  # were τ 1, where some have it between 0 and 1
    amount_if_out: PerProfile | None = None  # the part for wages lost, where work can part
    amount_if_sent_home: PerProfile | None = None  # likewise, were τ 1
    amount_to_employer: PerProfile | None = None  # of sick pay
    amount_for_other_illness: PerProfile | None = None  # of sick pay, on any day with a job
    per_episode: PerProfile | None = None
    episode: MeanEpisode = NO_EPISODES
    days_of_episode: PerPerson | None = None  # on agents: those that have qualified, before today
    pays_the_jobless: bool = False  # whether any `amount_if_jobless` is above 0
    spent: float = 0.0
    began_on: int | None = None
    ever_open: bool = False
    is_on: bool = False  # in its window, and by any trigger
    # What counts towards a time limit, kept even with none, since a loaded model may be given one.
    # The days isolated on the eve of its first day, which is None until then or if that is day 1;
    # and the other days on which it would pay for the lack of work, less the days at home with no
    # wage to replace, modulo 65,536.
    days_before: PerPerson | None = None
    days_without_work: PerPerson | None = None
    entitled: PerPerson | None = None  # today, under a time limit

    def pays_on(self, day: int) -> bool:
        """A loaded model may have had its start put off since it began."""
        return self.policy.is_payday(day - max(self.began_on or day, self.policy.start))

    def to(self, some: Selection, standing: Standing) -> np.ndarray:
        """For a day that it pays."""
        amounts = self.amount_if_jobless if standing is Standing.JOBLESS else self.amount
        amount = amounts[some.profiles]
        return amount if self.entitled is None else amount * self.entitled[some.persons]

    def why_idle(self) -> str | None:
        if not self.ever_open and self.policy.on_above is not None and not self.exhausted:
            return NEVER_TRIGGERED
        if not self.ever_open:
            return "never came into force: no budget was left on its first day"
        if self.spent or not self.policy.is_income:
            return None
        offered = self.amount.any() or self.pays_the_jobless or self.amount_to_employer is not None
        offered |= self.per_episode is not None
        if not offered or (self.entitled is not None and not self.entitled.any()):
            return "paid nothing: it offered nobody any money. Check its size, target and limits"
        if self.policy.paid is Paid.WITHOUT_WORK:
            return "paid nobody. Work is lost only under [demand], [layoffs] or a closure"
        for_cases = self.policy.paid in (Paid.IN_QUARANTINE, Paid.WHEN_ILL)
        return "reached no case, and paid nothing" if for_cases else "paid nobody"


class Offer(NamedTuple):
    """To some people, for a day."""

    at_home: np.ndarray  # b
    in_quarantine: np.ndarray  # b, with what only the quarantined get


def covered_by_employers(
    scenario: Scenario, people: Population, streams: Streams
) -> PerProfile | None:
    """Those who keep their wage when they are off ill. None if nobody does."""
    if not any(coverage := scenario.economy.sick_pay_coverage):
        return None
    draws = streams.generator("paid leave").random(people.profiles)[people.drawn_as]
    formal = people.employed if people.informal is None else people.employed & ~people.informal
    return formal & (draws < np.array([0, *coverage])[people.wage_group])


class Offers:
    def __init__(
        self,
        scenario: Scenario,
        people: Population,
        streams: Streams,
        days_isolated: Callable[[Index], np.ndarray],
    ) -> None:
        self.people, self._days_isolated = people, days_isolated
        self.tracks_work, self.work_can_part = scenario.tracks_work, scenario.work_can_part
        self.has_paid_leave = covered_by_employers(scenario, people, streams)
        self._other_sick_days, self._ceiling = (
            scenario.other_sick_days,
            scenario.economy.benefit_ceiling,
        )
        replacing = any(each.replaces for each in scenario.transfers)
        self._interact = replacing or self._ceiling is not None
        for_wages = any(each.is_for_lost_wages for each in scenario.transfers)
        self.stacks = self._interact or (for_wages and self.has_paid_leave is not None)
        self._kept: dict[Hashable, Any] = {}
        self.programmes: dict[int, Programme] = {}
        if scenario.transfers:
            reluctance = streams.generator("take-up").random(people.profiles)[people.drawn_as]
            nothing = np.zeros(people.profiles)
        for at, policy in scenario.by_position(Transfer).items():
            claims = policy.reached(people) & (reluctance < policy.take_up)
            penniless = 0 in (policy.budget, scenario.economy.budget)
            self.programmes[at] = own = Programme(policy, claims, penniless, nothing, nothing)
            own.episode = MeanEpisode.of(policy, scenario, people)
            if isinstance(policy, ByEpisode) and policy.per_episode:
                is_due = claims
                if policy.paid is Paid.WHEN_ILL:
                    is_due = claims & (people.wage > self.employer_pay(EVERYONE))
                own.per_episode = (
                    policy.lump_in_money(policy.per_episode, people.mean_wage) * is_due
                )
        self.open: list[Programme] = []
        self.wage_kept: PerProfile = people.wage_kept  # τ, with support for working from home
        # 1 − τ: a new array whenever it may have changed, and None before the first day.
        self.loss_at_home: PerProfile | None = None
        self.all_new = True  # whether other programmes are open than yesterday
        self.at_a_limit = np.empty(0, np.int64)  # the persons whose offers have changed even so
        # Earners who have been offered more for a day at home or ill than they lose by it.
        self.overpaid: PerProfile = np.zeros(people.profiles, bool)

    def employer_pay(self, some: Selection) -> np.ndarray:
        """For a day off ill."""
        covered = self.has_paid_leave is not None and self.has_paid_leave[some.profiles]
        return self.people.wage[some.profiles] * covered

    def kept(self, name: Hashable, work_out: Callable[[], Kept]) -> Kept:
        """Something that follows from the amounts, worked out once for as long as they hold."""
        if name not in self._kept:
            self._kept[name] = work_out()
        return self._kept[name]

    def kept_unless_personal(self, name: Hashable, work_out: Callable[[], Kept]) -> Kept:
        """Likewise for what also follows from who is entitled, which can change on any day."""
        counts_days = (p.entitled is not None or p.days_of_episode is not None for p in self.open)
        return work_out() if any(counts_days) else self.kept(name, work_out)

    def are_personal(self, standing: Standing) -> bool:
        """Whether people who share a profile may be offered different sums for a day at home."""
        limited = (each for each in self.open if each.entitled is not None and self._sways(each))
        return any(standing is not Standing.JOBLESS or p.pays_the_jobless for p in limited)

    def _sways(self, programme: Programme) -> bool:
        return programme.policy.can_sway or self._interact

    def open_for(self, day: int, news: News) -> None:
        for each in self.programmes.values():
            each.is_on = each.policy.in_window(day) and each.policy.is_on(each.is_on, news.latest)
        in_window = [each for each in self.programmes.values() if each.is_on]
        for programme in in_window:
            policy = programme.policy
            counts_days_at_home = isinstance(policy, TimeLimited) and policy.paid is Paid.AT_HOME
            if programme.began_on is None and day > 1 and counts_days_at_home:
                programme.days_before = self._days_isolated(EVERYONE.persons)
            programme.began_on = programme.began_on or day
            programme.ever_open |= not programme.exhausted
        now_open = [programme for programme in in_window if not programme.exhausted]
        self.all_new, self.open = self.loss_at_home is None or now_open != self.open, now_open
        if self.all_new:
            self._set_amounts()
        self._apply_time_limits()

    def _set_amounts(self) -> None:
        people = self.people
        self.wage_kept, self._kept = people.wage_kept, {}
        for programme in self.open:
            if isinstance(programme.policy, RemoteWork):
                gain = programme.policy.gain * programme.claims
                self.wage_kept = self.wage_kept + gain * (1 - self.wage_kept)
        self.loss_at_home = (1 - self.wage_kept).astype(np.float32)
        for programme in self.open:
            policy, claims = programme.policy, programme.claims
            programme.amount = policy.amounts(people, people.wage, self.wage_kept) * claims
            programme.amount_if_no_loss = None
            if self.tracks_work:
                programme.amount_if_jobless = policy.amounts_if_jobless(people) * claims
                programme.pays_the_jobless = bool(programme.amount_if_jobless.any())
                if self.work_can_part or ((self.loss_at_home > 0) & (self.loss_at_home < 1)).any():
                    no_loss = policy.amounts(people, people.wage, np.ones(people.profiles))
                    programme.amount_if_no_loss = no_loss * claims
                if policy.is_furlough:
                    whole_wage = policy.amounts(people, people.wage, np.zeros(people.profiles))
                    programme.amount_if_idled = whole_wage * claims
            if self.work_can_part and policy.paid is Paid.AT_HOME:
                programme.amount_if_out, programme.amount_if_sent_home = (
                    np.maximum(each - programme.amount_if_jobless, 0)
                    for each in (programme.amount, programme.amount_if_no_loss)
                )
        self._allow_for_employers([p for p in self.open if p.policy.paid is Paid.WHEN_ILL])

    def _allow_for_employers(self, sick_pay: list[Programme]) -> None:
        """A scheme adds only what is missing, and may refund the rest, once."""
        unrefunded = by_employer = self.employer_pay(EVERYONE) if sick_pay else np.empty(0)
        for programme in sick_pay:
            policy, in_full = programme.policy, programme.amount
            if self._other_sick_days:
                newly_covered = self.people.employed & (by_employer == 0)
                days = (
                    newly_covered
                    * self._other_sick_days
                    * programme.episode.days_paid
                    / WORKING_DAYS
                )
                programme.amount_for_other_illness = in_full * days
            if self.has_paid_leave is None:
                continue
            programme.amount = np.maximum(in_full - by_employer, 0)
            if programme.amount_if_no_loss is not None:
                programme.amount_if_no_loss = np.maximum(
                    programme.amount_if_no_loss - by_employer, 0
                )
            if isinstance(policy, SickPay) and policy.reimburses_employers:
                programme.amount_to_employer = np.minimum(in_full, unrefunded)
                unrefunded = unrefunded - programme.amount_to_employer

    def _apply_time_limits(self) -> None:
        swayed, self.at_a_limit = None, np.empty(0, np.intp)
        for programme in self.open:
            policy = programme.policy
            if not (isinstance(policy, TimeLimited) and policy.has_limits):
                continue
            if programme.entitled is None:
                programme.entitled = policy.entitled(self._days(programme))
            else:
                crosses = policy.entitled(self._days(programme)) != programme.entitled
                programme.entitled ^= crosses
                if self._sways(programme):
                    swayed = crosses if swayed is None else swayed | crosses
        if swayed is not None:
            self.at_a_limit = where_above(swayed)

    def _days(self, programme: Programme) -> PerPerson:
        days = self._days_isolated(EVERYONE.persons)
        if programme.policy.paid is Paid.WITHOUT_WORK:
            days.fill(0)
        if programme.days_before is not None:
            days -= programme.days_before
        if programme.days_without_work is not None:
            days += programme.days_without_work
        return days

    def stacked(
        self,
        some: Selection,
        due: list[Programme],
        amounts: list[np.ndarray],
        days_paid: list[float],
        is_off_ill: bool,
    ) -> list[np.ndarray]:
        wage, ceiling = self.people.wage[some.profiles], self._ceiling
        most = None if ceiling is None else np.where(wage > 0, ceiling * wage, np.inf)
        policies = [each.policy for each in due]
        return after_stacking(
            policies, amounts, days_paid, is_off_ill * self.employer_pay(some), most
        )

    def total(self, some: Selection, standing: Standing, *days: Paid) -> np.ndarray:
        """For a day that is of all these kinds, with an episode's terms spread over its days."""
        due = [
            p
            for paid in days
            for p in self.open
            if p.policy.is_daily_benefit and p.policy.paid is paid
        ]
        amounts = [each.to(some, standing) * each.episode.days_paid for each in due]
        if self.stacks:
            days_paid = [each.episode.days_paid for each in due]
            amounts = self.stacked(some, due, amounts, days_paid, Paid.WHEN_ILL in days)
        lumps = (
            p.per_episode[some.profiles] * p.episode.sums_paid
            for p in due
            if p.per_episode is not None
        )
        return sum((*amounts, *lumps), np.zeros(len(self.people.wage[some.profiles])))

    def make(self, some: Selection, standing: Standing) -> Offer:
        """What staying home adds to someone's income."""
        anyway = (Paid.WITHOUT_WORK,) * (self._interact and standing is Standing.JOBLESS)
        at_home = (*anyway, Paid.AT_HOME, *(Paid.WHEN_ILL,) * (standing is Standing.ILL))
        offer = Offer(
            *(
                self.total(some, standing, *days)
                for days in (at_home, (*at_home, Paid.IN_QUARANTINE))
            )
        )
        if anyway:
            offer = Offer(*np.subtract(offer, self.total(some, standing, *anyway)))
        if standing is Standing.USUAL:
            wage, if_ill = (
                self.people.wage[some.profiles],
                (*at_home, Paid.IN_QUARANTINE, Paid.WHEN_ILL),
            )
            gain_if_healthy = offer.in_quarantine - (1 - self.wage_kept[some.profiles]) * wage
            gain_if_ill = self.total(some, standing, *if_ill) + self.employer_pay(some) - wage
            gains = (np.maximum(gain_if_healthy, gain_if_ill) > ROUNDING * wage) & (wage > 0)
            self.overpaid[some.where(gains).profiles] = True
        return offer


class MorningOffers(Offers, Mechanism):
    """The agents' offers, which are known before anything else happens in the day."""

    NAME = "offers"
    ON_TYPES = True

    @classmethod
    def bytes_per_person(cls, scenario: Scenario) -> int:
        def follows_jobs(policy: TimeLimited) -> bool:
            replaces_wages = scenario.tracks_work and isinstance(policy, WageReplacement)
            by_work = replaces_wages or scenario.work_can_part
            return by_work or policy.is_furlough or not policy.can_sway

        counter = np.dtype(np.uint16).itemsize
        limited = any(policy.has_limits for policy in scenario.of_kind(TimeLimited))
        listed = 1 + np.dtype(np.intp).itemsize  # everyone may reach a limit on the same day
        episodes = sum(policy.counts_episodes for policy in scenario.of_kind(ByEpisode))
        return (
            2 * counter * episodes
            + limited * (listed + 2 * counter)
            + sum(
                counter * ((policy.start > 1) + follows_jobs(policy)) + policy.has_limits
                for policy in scenario.of_kind(TimeLimited)
            )
        )

    def __init__(self, engine: Engine) -> None:
        Mechanism.__init__(self, engine)
        Offers.__init__(
            self, self.scenario, self.people, engine.streams, self.accounts.days_isolated
        )
        self.running, self.news = self.programmes, engine.get(MorningNews)

    def begin_day(self) -> None:
        self.open_for(self.state.day, self.news)
        assert self.loss_at_home is not None
        self.accounts.set_loss_at_home(self.loss_at_home)
