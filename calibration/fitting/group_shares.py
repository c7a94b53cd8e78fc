"""Daily shares in groups of people, on types or on agents."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from abm.economy.attendance import with_contacts_of_work
from abm.economy.savings import HouseholdCash
from abm.engine.measure import ratio_or_zero
from abm.model import StayHomeModel
from abm.rules.conditions import (
    AT_WORKPLACE,
    EVERY_CONDITION,
    HOME,
    OUT,
    SENT_HOME,
    Condition,
    is_in,
    table_of,
)
from abm.rules.stages import DECEASED, OUTPATIENT, SPREADING, stages_where
from abm.rules.work import BY_STAYING_HOME, ILLNESS, NO_LOSS, is_at_workplace, why_work_is_lost
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from abm.types.people import chosen_types
from abm.types.runner import Run
from agents.people.groups import WAGE_GROUPS
from agents.people.population import PerProfile, Population
from agents.people.sectors import SECTOR_NAMES
from agents.tables.ages import age_band

Array = np.ndarray
Tables = dict[str, Array]  # by name: shares by day and group
OF_WORKERS = ("work_lost", "absent", "sent_home")
IN_THE_CASHBOOK = ("extra_spent", "usual_income")
BY_HEALTH = {
    "infected": SPREADING,
    "hospitalised": stages_where(lambda stage: stage.in_hospital),
    "dead": DECEASED,
    "ill": OUTPATIENT,
}


class OnTypes(NamedTuple):
    number: int
    shares: tuple[float, ...] | None = None  # in place of their own, in the order of their picking


class Group(NamedTuple):
    age_group: str | None = None
    wage_group: str | None = None
    sectors: tuple[str, ...] | None = None

    def members(self, people: Population) -> PerProfile:
        age, wage = np.divmod(people.group, len(WAGE_GROUPS))
        inside = np.ones(len(age), bool)
        if self.age_group in people.age_labels:
            inside &= age == people.age_labels.index(self.age_group)
        elif self.age_group and (band := age_band(self.age_group)):
            inside &= (people.age >= band[0]) & (people.age <= band[1])
        if self.wage_group:
            inside &= wage == WAGE_GROUPS.index(self.wage_group)
        if self.sectors:
            inside &= np.isin(people.sector, list(map(SECTOR_NAMES.index, self.sectors)))
        return inside


def _weights(members: Array, employed: Array, heads: Array, name: str) -> Array:
    """From totals by kind of person to shares by group."""
    counted = members * employed[:, None] if name in OF_WORKERS else members * 1.0
    return counted * ratio_or_zero(np.ones(members.shape[1]), heads @ counted)


def _conditions(scenario: Scenario) -> Tables:
    """Who counts, by health, place and job."""
    reasons = table_of(why_work_is_lost, scenario.behaviour.ill_may_work)
    is_out = Condition(place=(OUT,)).holds(*EVERY_CONDITION)
    health, place, job = EVERY_CONDITION
    home_all_day = is_in(HOME, place) & (job != AT_WORKPLACE)
    return {name: Condition(own).holds(*EVERY_CONDITION) for name, own in BY_HEALTH.items()} | {
        "ill_at_home": is_in(OUTPATIENT, health) & home_all_day,
        "home_all_day": home_all_day,
        "outings": is_out,
        "contacts_of_work": with_contacts_of_work(bool(scenario.outings)),
        "absent": (reasons != NO_LOSS) | ~is_at_workplace(place, job),
        "sent_home": is_in(SENT_HOME, job) & (reasons != ILLNESS),
    }


def on_types(
    scenario: Scenario,
    inputs: Inputs,
    groups: Sequence[Group],
    names: Collection[str],
    how: OnTypes,
) -> Tables:
    people, conditions = chosen_types(scenario, inputs, 0, how.number), _conditions(scenario)
    shares = people.share if how.shares is None else np.array(how.shares)[people.drawn_as]
    run = Run(scenario, inputs, people, shares, in_full=False)
    members, cohorts = np.column_stack([group.members(people) for group in groups]), run.cohorts

    def today(name: str) -> Array:
        if name == "infections":
            return cohorts.events[0] + cohorts.events[1]
        if name == "work_lost":
            return run.accounts.lost_today.sum(axis=0)
        if name == "precautions":
            return run.rows[-1].get(name, 0) * shares * people.people
        if name in IN_THE_CASHBOOK and run.cash:
            return getattr(run.cash.cashbook(), name)
        if name in BY_HEALTH:
            return cohorts.in_stages(BY_HEALTH[name])
        return cohorts.tallies(name, lambda: conditions[name][None], by_past=False)[0, 0]

    weights = {n: _weights(members, people.employed, shares * people.people, n) for n in names}
    tables = {name: np.empty((scenario.days, len(groups))) for name in names}
    for day in range(scenario.days):
        run.step()
        for name, table in tables.items():
            table[day] = today(name) @ weights[name]
    return tables


def on_agents(
    scenario: Scenario,
    inputs: Inputs,
    groups: Sequence[Group],
    names: Collection[str],
    replicate: int,
) -> Tables:
    model = StayHomeModel(scenario, replicate, _inputs=inputs)
    people, state, accounts = model._world.people, model._world.state, model._world.accounts
    # Counting by the kinds of profile that the groups tell apart is faster than by profile.
    members = np.column_stack([group.members(people) for group in groups] + [people.employed])
    kinds, kind = np.unique(members, axis=0, return_inverse=True)
    kind_of_profile, cash = kind.ravel(), model._world.find(HouseholdCash)
    kind, conditions = people.per_person(kind_of_profile), _conditions(scenario)
    weights = {n: _weights(kinds[:, :-1], kinds[:, -1], np.bincount(kind), n) for n in names}
    reasons = table_of(why_work_is_lost, scenario.behaviour.ill_may_work).ravel()
    at_home, (_, places, jobs) = is_in(BY_STAYING_HOME, reasons), EVERY_CONDITION[0].shape
    first_code, tables = kind * len(reasons), {name: list[Array]() for name in names}
    while model.running:
        model.step()
        job = 0 if state.job is None else state.job
        code = first_code + (
            (state.health * np.uint16(places) + state.place) * np.uint16(jobs) + job
        )
        heads = np.bincount(code, None, len(kinds) * len(reasons)).reshape(len(kinds), -1)
        totals = {name: heads @ table.ravel() for name, table in conditions.items()}
        if "infections" in names:
            totals["infections"] = np.bincount(kind, state.infections)
        totals["precautions"] = state.shares.get("precautions", 0) * heads.sum(axis=1)
        if cash and "extra_spent" in names:
            book = cash.cashbook()
            totals |= {n: np.bincount(kind_of_profile, getattr(book, n)) for n in IN_THE_CASHBOOK}
        if "work_lost" in names:
            losses = np.bincount(code, people.per_person(accounts.loss_at_home), heads.size)
            totals["work_lost"] = np.where(at_home, losses.reshape(heads.shape), heads) @ (
                reasons != NO_LOSS
            )
        for name, rows in tables.items():
            rows.append(totals[name] @ weights[name])
    model.close()
    return {name: np.array(rows) for name, rows in tables.items()}
