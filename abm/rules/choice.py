"""Who stays home. μ itself, and μ < π, are in `agents/rules.py`."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from abm.compiling.jit import inner_loop
from abm.compiling.numerics import single_exp2, single_log2
from abm.rules.conditions import AWAY, JOBLESS, NO_WORKPLACE, is_in, where
from abm.rules.stages import OUTPATIENT, WITHDRAWN
from abm.settings.sections import Behaviour
from agents import rules

stays_home = inner_loop(rules.stays_home)


class Standing(IntEnum):
    """What a person has to lose by a day at home."""

    USUAL = 0  # (1 − τ)w
    ILL = 1  # the whole wage, where the ill may work
    JOBLESS = 2  # no wage, having no workplace to go to; or choosing only about outings


class Fatigue(NamedTuple):
    per_day: float
    most_days: float  # after which it rises no further

    @classmethod
    def of(cls, behaviour: Behaviour) -> "Fatigue":
        per_day, ceiling = float(behaviour.fatigue), behaviour.fatigue_ceiling
        return cls(per_day, min((ceiling - 1) / per_day, 1e9) if per_day and ceiling else 1e9)


@inner_loop
def days_that_tire(days_at_home: Any, most_days: Any) -> Any:
    return np.minimum(days_at_home, most_days)


@inner_loop
def days_of_inconvenience(days_at_home: Any, fatigue: Fatigue) -> Any:
    """In units of the first day's a: the sum of 1 + fatigue × `days_that_tire` before each."""
    rising = np.minimum(days_at_home, np.ceil(fatigue.most_days))
    at_the_ceiling = fatigue.per_day * (days_at_home - rising) * fatigue.most_days
    return days_at_home + fatigue.per_day * rising * (rising - 1) / 2 + at_the_ceiling


def perceived_risk(kappa: Any, signal: float, exponent: float) -> Any:
    """π = min(1, κ × the news^γ)."""
    return np.minimum(1.0, kappa * (signal if exponent == 1 else max(signal, 0.0) ** exponent))


@inner_loop
def by_standing(weighs_illness: Any, job: Any, usual: Any, if_ill: Any, if_jobless: Any) -> Any:
    """Of a value for each standing, the one that holds."""
    if_well = where(is_in(NO_WORKPLACE, job), if_jobless, usual)
    return where(weighs_illness & (not is_in(JOBLESS, job)), if_ill, if_well)


@inner_loop
def with_fatigue(threshold: Any, rise_per_day: Any, days: Any) -> Any:
    return threshold + rise_per_day * days


@inner_loop
def risk_weighed(health: Any, risk: Any, pressure: Any, pressure_if_ill: Any) -> Any:
    """Duty weighs as much as some perceived risk would: under a quarantine, or when ill."""
    return max(risk, pressure_if_ill if is_in(OUTPATIENT, health) else pressure)


@inner_loop
def chance_of_staying_home(threshold: Any, risk: Any, softness: Any) -> Any:
    """Under `logit`, 1 / (1 + (μ / π)^(1/s)). Where either is 0 or less, μ < π decides."""
    odds_against = single_exp2(single_log2(threshold / risk) / softness)
    is_soft = (threshold > 0) & (risk > 0)
    soft = np.float32(1) / (np.float32(1) + odds_against)
    return soft if is_soft else np.float32(stays_home(threshold, risk))


@inner_loop
def stays_home_today(threshold: Any, risk: Any, whim: Any) -> Any:
    """A draw against that chance, where the day's whim is (u / (1 − u))^s for a uniform u, or 1."""
    return stays_home(threshold * whim if threshold > 0 else threshold, risk)


@inner_loop
def threshold_for_work(
    own: Any, outings: Any, outings_if_paid: Any, risk: Any, outings_stopped: Any, stakes: Any
) -> Any:
    """μ for staying off work, where some payments are only for a whole day at home.

    They count so far as anything is left of them once outings are given up too, which makes the
    pair of choices the best of the four. `stakes` is that of outings over that of work.
    """
    most = np.float32(1e30)  # a rule may give infinite ones
    paid = max(min(outings_if_paid, most), -most)
    payment = max(max(min(outings, most), -most) - paid, np.float32(0))
    left = where(outings_stopped, payment, min(max(risk - paid, np.float32(0)), payment))
    return own - left * stakes


def chance_by_evidence(unpaid: float, response_to_pay: float, share_kept: Any) -> Any:
    """Of staying home when ill or in quarantine: logit p = logit `unpaid` + response × the share of
    the wage that is kept there. This is an empirical rule, and not μ < π."""
    return special.expit(special.logit(unpaid) + response_to_pay * share_kept)


@inner_loop
def destination(health: Any, chosen: Any, ordered: Any) -> Any:
    """The place in which someone spends the day."""
    return AWAY if is_in(WITHDRAWN, health) else max(chosen, ordered)
