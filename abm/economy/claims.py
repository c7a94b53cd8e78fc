"""Who is owed what today, and whose days count towards a time limit. Both runners read these."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from abm.choice.offers import Offers, Programme
from abm.rules.choice import Standing
from abm.rules.conditions import (
    AT_WORKPLACE,
    AWAY,
    CARRYING_ON,
    HOME,
    IDLED,
    IN_WORK,
    JOBLESS,
    OFF_WORK,
    OUT,
    QUARANTINED,
    SENT_HOME,
    UNEMPLOYED,
    Condition,
)
from abm.rules.stages import ALIVE, WITH_SYMPTOMS, Codes
from abm.settings.scenario import Scenario
from abm.settings.transfers import ByEpisode, Paid, WageReplacement
from agents.people.population import PerPerson, PerProfile, Selection

NOT_OUT = (*HOME, AWAY)
QUALIFYING = {
    Paid.AT_HOME: Condition(place=HOME),
    Paid.IN_QUARANTINE: Condition(place=(QUARANTINED,)),
    Paid.WITHOUT_WORK: Condition(ALIVE, job=JOBLESS),
    Paid.ALWAYS: Condition(ALIVE),
}


WITH_A_JOB = (IN_WORK, *SENT_HOME, OFF_WORK, AT_WORKPLACE)


class Purpose(Enum):
    """What a payment is for."""

    INCOME = auto()  # whatever they choose
    DAY_AT_HOME = auto()
    DAY_OFF_WORK = auto()
    DAY_SENT_HOME = auto()
    EMPLOYERS = auto()  # to refund their sick pay
    OTHER_ILLNESS = auto()  # in place of a wage that is then not earned

    @property
    def depends_on_choice(self) -> bool:
        return self in (Purpose.DAY_AT_HOME, Purpose.DAY_OFF_WORK)

    @property
    def for_isolating(self) -> bool:
        return self.depends_on_choice or self is Purpose.DAY_SENT_HOME

    @property
    def is_income(self) -> bool:
        return self not in (Purpose.EMPLOYERS, Purpose.OTHER_ILLNESS)


class Claim(NamedTuple):
    """Whoever is in the condition, and eligible, gets their amount."""

    amount: PerProfile
    condition: Condition
    eligible: PerPerson | None = None
    purpose: Purpose = Purpose.INCOME
    is_lump_sum: bool = False


def off_ill(scenario: Scenario, jobs: Codes = WITH_A_JOB) -> Iterator[Condition]:
    """Who loses a day's wage to illness, among those with these jobs."""
    if not scenario.behaviour.ill_may_work:
        yield Condition(WITH_SYMPTOMS, job=jobs)
        return
    yield Condition(WITH_SYMPTOMS, NOT_OUT, tuple(job for job in jobs if job not in CARRYING_ON))
    if scenario.outings and OFF_WORK in jobs:
        yield Condition(WITH_SYMPTOMS, (OUT,), (OFF_WORK,))


def qualifying(paid: Paid, scenario: Scenario, jobs: Codes) -> Iterator[Condition]:
    if paid is Paid.WHEN_ILL:
        yield from off_ill(scenario, jobs)
    else:
        own = tuple(job for job in jobs if job != AT_WORKPLACE or not paid.for_isolating)
        yield QUALIFYING[paid]._replace(job=own)


def claims_on(programme: Programme, offers: Offers, scenario: Scenario) -> Iterator[Claim]:
    """Agents count the days of each episode. Types, which cannot, get the mean for such a day."""
    policy, days, mean = programme.policy, programme.days_of_episode, programme.episode
    claims = list(_daily_claims(programme, offers, scenario))
    if not (isinstance(policy, ByEpisode) and policy.counts_episodes):
        yield from claims
        return
    is_paid = None if days is None else policy.pays_after(days)
    for claim in claims:
        if claim.purpose is Purpose.OTHER_ILLNESS:
            yield claim
        elif days is None:
            yield claim._replace(amount=claim.amount * mean.days_paid)
        else:
            yield claim._replace(eligible=is_paid)
    if (lump := programme.per_episode) is not None:
        lump, is_due = (
            (lump * mean.sums_paid, None) if days is None else (lump, days == policy.waiting_days)
        )
        for condition in days_of_an_episode(policy, scenario):
            yield Claim(lump, condition, is_due, claims[0].purpose, is_lump_sum=True)


def days_of_an_episode(policy: ByEpisode, scenario: Scenario) -> Iterator[Condition]:
    return qualifying(
        policy.paid, scenario, WITH_A_JOB if policy.paid is Paid.WHEN_ILL else Condition().job
    )


def _daily_claims(programme: Programme, offers: Offers, scenario: Scenario) -> Iterator[Claim]:
    paid, entitled = programme.policy.paid, programme.entitled
    if paid is Paid.WITHOUT_WORK:
        for condition, eligible in _on_benefit(offers) if offers.tracks_work else ():
            yield Claim(programme.amount_if_jobless, condition, both(eligible, entitled))
        return
    purpose = Purpose.DAY_AT_HOME if paid.for_isolating else Purpose.INCOME
    lost_at_home = paid is Paid.WHEN_ILL and scenario.behaviour.ill_may_work
    if lost_at_home or (paid is Paid.AT_HOME and not programme.pays_the_jobless):
        purpose = Purpose.DAY_OFF_WORK
    for amount, jobs in _amounts_by_job(programme, offers):
        for condition in qualifying(paid, scenario, jobs):
            yield Claim(amount, condition, entitled, purpose)
    if (for_wages := programme.amount_if_out) is not None and for_wages.any():
        off_work = Condition(place=(OUT,), job=(OFF_WORK,))
        yield Claim(for_wages, off_work, entitled, Purpose.DAY_OFF_WORK)
    if (at_home := programme.amount_if_sent_home) is not None and at_home.any():
        yield Claim(
            at_home, Condition(place=(OUT,), job=SENT_HOME), entitled, Purpose.DAY_SENT_HOME
        )
    if programme.amount_if_idled is not None:
        yield Claim(programme.amount_if_idled, Condition(ALIVE, job=IDLED), entitled)
    if (refund := programme.amount_to_employer) is not None:
        yield from (Claim(refund, each, entitled, Purpose.EMPLOYERS) for each in off_ill(scenario))
    if (other := programme.amount_for_other_illness) is not None:
        yield Claim(other, Condition(ALIVE, job=WITH_A_JOB), entitled, Purpose.OTHER_ILLNESS)


def _amounts_by_job(programme: Programme, offers: Offers) -> Iterator[tuple[PerProfile, Codes]]:
    if not offers.tracks_work or programme.policy.ignores_jobs:
        yield programme.amount, Condition().job
        return
    yield programme.amount, (IN_WORK, OFF_WORK, AT_WORKPLACE)
    if programme.pays_the_jobless:
        yield programme.amount_if_jobless, JOBLESS
    if programme.amount_if_no_loss is not None and programme.amount_if_no_loss.any():
        yield programme.amount_if_no_loss, SENT_HOME


def both(one: PerPerson | None, other: PerPerson | None) -> PerPerson | None:
    return other if one is None else one if other is None else one & other


def _on_benefit(offers: Offers) -> Iterator[tuple[Condition, PerPerson | None]]:
    """For the idled, a furlough takes the place of any benefit."""
    jobless, covered = QUALIFYING[Paid.WITHOUT_WORK], covered_by_a_furlough(offers)
    if covered is None:
        yield jobless, None
    else:
        yield jobless._replace(job=(UNEMPLOYED,)), None
        yield jobless._replace(job=IDLED), ~covered


def covered_by_a_furlough(offers: Offers) -> PerPerson | None:
    """Those whom one pays if they are idled. None if there is no furlough."""
    covered = [
        both(offers.people.per_person(each.amount_if_idled > 0), each.entitled)
        for each in offers.open
        if each.amount_if_idled is not None
    ]
    return np.any(np.array(covered), axis=0) if covered else None


def keeping_jobs(offers: Offers) -> Iterator[Claim]:
    """A furlough keeps the job of anyone to whom one of these gives an amount."""
    for each in offers.open:
        if each.amount_if_idled is not None:
            yield Claim(each.amount, Condition(place=NOT_OUT, job=(IN_WORK,)), each.entitled)
            yield Claim(each.amount_if_idled, Condition(job=IDLED), each.entitled)
            if offers.work_can_part:
                yield Claim(each.amount, Condition(job=(OFF_WORK,)), each.entitled)


def benefits(offers: Offers, some: Selection) -> np.ndarray:
    """What each would get today if unemployed."""
    return offers.total(some, Standing.JOBLESS, Paid.WITHOUT_WORK)


def days_counted(programme: Programme, offers: Offers) -> list[Claim]:
    """Towards its time limits, in days of 1 or −1, beside each day at home that it counts."""
    return offers.kept_unless_personal(programme, lambda: list(_days_counted(programme, offers)))


def _days_counted(programme: Programme, offers: Offers) -> Iterator[Claim]:
    policy, ones = programme.policy, np.ones(offers.people.profiles, np.int8)
    if not offers.tracks_work:
        return
    if policy.paid is Paid.WITHOUT_WORK:
        yield from (Claim(ones, *each) for each in _on_benefit(offers))
    elif policy.is_furlough:
        yield Claim(ones, Condition(place=(OUT, AWAY), job=IDLED))
    if programme.amount_if_out is not None:
        yield Claim(-ones, Condition(place=HOME, job=(AT_WORKPLACE,)))
        yield Claim(ones * (programme.amount_if_out > 0), Condition(place=(OUT,), job=(OFF_WORK,)))
    if isinstance(policy, WageReplacement):
        # A day at home that has no wage to replace counts towards `after_days`, but not `max_days`.
        unpaid = (*SENT_HOME, *((UNEMPLOYED,) if policy.is_furlough else JOBLESS))
        yield Claim(-ones, Condition(place=HOME, job=unpaid), programme.entitled)
        no_loss = -ones * (offers.loss_at_home == 0)
        yield Claim(no_loss, Condition(place=HOME, job=(IN_WORK, OFF_WORK)), programme.entitled)
