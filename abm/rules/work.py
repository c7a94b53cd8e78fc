"""What work is lost, and the chances of being idled, laid off and hired."""

from enum import IntEnum
from typing import Any

import numpy as np

from abm.compiling.jit import inner_loop
from abm.rules import conditions
from abm.rules.conditions import (
    AT_HOME_DESK,
    AT_WORKPLACE,
    AWAY,
    CARRYING_ON,
    IDLED,
    IN_WORK,
    JOBLESS,
    MANDATED,
    OFF_WORK,
    OUT,
    SENT_HOME,
    VOLUNTARY,
    WORKS_AT_HOME,
    is_in,
    where,
)
from abm.rules.stages import DECEASED, OUTPATIENT, UNFIT_FOR_WORK

MOST_IDLED = 0.9  # since the idled stay home more, and so idle others


class Reason(IntEnum):
    """Why a day's work is lost."""

    CHOICE = 0
    ORDER = 1
    ILLNESS = 2
    NO_CUSTOMERS = 3
    CLOSED = 4
    UNEMPLOYED = 5


CHOICE, ORDER, ILLNESS, NO_CUSTOMERS, CLOSED, UNEMPLOYED = map(np.uint8, Reason)
NO_LOSS = np.uint8(len(Reason))
BY_STAYING_HOME = (CHOICE, ORDER)  # which cost 1 − τ, where the others cost the whole wage


@inner_loop
def why_work_is_lost(health: Any, place: Any, job: Any, ill_may_work: bool) -> Any:
    """Each line overrules those before it."""
    reason = where(place == VOLUNTARY, CHOICE, ORDER)
    reason = where(
        (place == OUT) | (job == WORKS_AT_HOME) | is_in(CARRYING_ON, job), NO_LOSS, reason
    )
    reason = where(job == OFF_WORK, CHOICE, reason)
    stays_off = ((place != OUT) & (not is_in(CARRYING_ON, job))) | (job == OFF_WORK)
    off_ill = is_in(UNFIT_FOR_WORK, health) & (stays_off | (not ill_may_work))
    reason = where(off_ill, ILLNESS, reason)
    reason = where(job == conditions.NO_CUSTOMERS, NO_CUSTOMERS, reason)
    reason = where(job == conditions.CLOSED, CLOSED, reason)
    reason = where(job == conditions.UNEMPLOYED, UNEMPLOYED, reason)
    return where(is_in(DECEASED, health), ILLNESS, reason)


@inner_loop
def share_of_work_lost(reason: Any, loss_at_home: Any) -> Any:
    """`loss_at_home` is 1 − τ."""
    return loss_at_home if is_in(BY_STAYING_HOME, reason) else np.float32(reason != NO_LOSS)


@inner_loop
def chance_of_being_idled(
    per_customer: float, customers_at_home: float, per_shortfall: float, shortfall: float
) -> float:
    """scale × d_k × tilt × C_t + χ × tilt × L_t."""
    return min(MOST_IDLED, per_customer * customers_at_home + per_shortfall * shortfall)


@inner_loop
def job_under_closure(
    job: Any, is_closed: Any, cannot_work_at_home: Any, loss_at_home: Any, two_choices: bool
) -> Any:
    """Of a worker who would otherwise be in work, or idled for lack of customers."""
    goes_on = is_closed & (job == IN_WORK) & (not cannot_work_at_home)
    in_full = goes_on & ((loss_at_home > 0) | two_choices)
    closed = is_closed & cannot_work_at_home
    return max(job, where(closed, conditions.CLOSED, where(in_full, WORKS_AT_HOME, IN_WORK)))


@inner_loop
def job_after_choosing(job: Any, place: Any, stays_off: Any, is_held_all_day: Any) -> Any:
    """Where work and outings are two choices."""
    follows_place = place == where(stays_off, VOLUNTARY, OUT)
    own = where((job != IN_WORK) | follows_place, job, where(stays_off, OFF_WORK, AT_WORKPLACE))
    own = where(job == WORKS_AT_HOME, AT_HOME_DESK, own)
    return where(is_held_all_day | (place == AWAY), job, own)


@inner_loop
def is_at_workplace(place: Any, job: Any) -> Any:
    return ((place == OUT) & (job == IN_WORK)) | (job == AT_WORKPLACE)


@inner_loop
def has_contacts_of_work(place: Any, job: Any, two_choices: bool) -> Any:
    """Under the single choice, those who are out for lack of work meet as many people elsewhere."""
    goes_elsewhere = (place == OUT) & is_in(JOBLESS, job)
    return is_at_workplace(place, job) | (goes_elsewhere & (not two_choices))


@inner_loop
def is_kept_from_work(place: Any, job: Any) -> Any:
    """As the paper counts lost employment (eq. 21): whether or not they can work at home."""
    return ((place != OUT) & (job != AT_WORKPLACE)) | is_in(SENT_HOME, job) | (job == OFF_WORK)


def chance_of_no_work_at_home(share_out: float, alpha: float) -> float:
    """In the paper's measure of lost employment (eq. 21): (1 − λ_t)^(α − 1)."""
    return max(0.0, 1 - share_out) ** (alpha - 1)


@inner_loop
def puts_the_job_at_risk(
    health: Any, place: Any, job: Any, cannot_work_at_home: Any, ill_may_work: bool
) -> Any:
    """Whether the day counts towards a layoff. Illness and quarantine do not."""
    isolating = ((place == VOLUNTARY) | (place == MANDATED)) & (job != AT_WORKPLACE)
    isolating = (isolating & (not is_in(SENT_HOME, job))) | (job == OFF_WORK)
    isolating &= (not is_in(OUTPATIENT, health)) | (not ill_may_work)
    off_work = is_in(IDLED, job) | (isolating & cannot_work_at_home)
    return off_work & (job != conditions.UNEMPLOYED) & (not is_in(DECEASED, health))


@inner_loop
def chance_of_finding_a_job(usual: float, benefit: float, wage: float, elasticity: float) -> float:
    """(1 + b / w)^−ε times the usual one."""
    return usual * (1 + benefit / wage) ** -elasticity if benefit and wage else usual


@inner_loop
def chances_of_leaving_a_job(
    long_off_work: Any, recall_loss: float, new_job_loss: float, settling: float
) -> tuple[float, float]:
    """That it is lost, and else that a new one becomes safe. An old one has no `new_job_loss`."""
    no_recall = long_off_work * recall_loss
    return no_recall + (1 - no_recall) * new_job_loss, (1 - no_recall) * settling
