"""The course of illness, tests, orders to quarantine and vaccines, for types."""

from functools import cache, partial

import numpy as np

from abm.choice.quarantine import NO_CASE
from abm.engine.accounts import Purse
from abm.engine.measure import ratio_or_zero, weighted_sum
from abm.epidemic.protection import RECORD, Protection
from abm.epidemic.testing import daily_test, why_no_case
from abm.epidemic.vaccination import Rollout, rollouts
from abm.rules.conditions import QUARANTINED
from abm.rules.course import Branches, Course, highest_severity, relative_severity
from abm.rules.stages import (
    ALIVE,
    AT_FIRST,
    CAN_BE_INFECTED,
    DECEASED,
    DETECTABLE,
    IMMUNE,
    WITH_SYMPTOMS,
    Health,
)
from abm.settings.policies import Quarantine, Tests
from abm.settings.scenario import Scenario
from abm.types.cohorts import Cohorts
from abm.types.compartments import Compartment

Array = np.ndarray


class Illness:
    def __init__(self, scenario: Scenario, cohorts: Cohorts) -> None:
        self._scenario, self._cohorts, self._age = scenario, cohorts, cohorts.people.age
        self._path, self._highest = scenario.path_by_day(), highest_severity(scenario)
        self._usual = course = Course.of(scenario)
        worst = np.minimum(max(self._path.severity.max(), 1), self._highest)
        self._courses = {False: course.with_severity(worst), True: course.with_severity(0)}
        self._worst, self._varies = worst[self._age], scenario.severity_varies
        for stage in Health:
            for part, days in enumerate(course.parts_of(stage)):
                cohorts.sheet.put(("part", int(stage), part), 1 / days)
        self._pressures = 1.0, 0.0
        self._unstrained = self._set_chances(*self._pressures)
        self._onsets = self._by_type(course.branches(), *CAN_BE_INFECTED)
        self._set_onsets(np.ones((2, 1)))
        self.deaths_without_a_bed, self.extra_severity = np.zeros((2, cohorts.people.profiles))

    def _by_type(self, branches: Branches, *stages: np.uint8) -> Branches:
        return {move: by_age[self._age] for move, by_age in branches.items() if move[0] in stages}

    def _set_chances(self, strain: float, immunity_lost: float) -> Branches:
        """That the last part of a stage ends in another. Gives those of the cases not spared."""
        layout, found = self._cohorts.layout, {}
        for is_spared in reversed(layout.sparing):
            chances = self._courses[is_spared].under_strain(strain).branches()
            for stage, following in layout.branches[is_spared]:
                ends = 1 / self._usual.parts_of(stage)[-1]
                ends += (1 - ends) * immunity_lost * (stage in IMMUNE)
                by_age = chances.get((stage, following), 0 * self._highest)
                found[stage, following] = chance = ends * by_age[self._age]
                self._cohorts.sheet.put(("course", stage, following, is_spared), chance)
        return found

    def _severity(self, day: int, of_vaccine: Array | float) -> Array:
        """Of first and of later infections, by type."""
        is_later, highest = np.array([[False], [True]]), self._highest[self._age]
        variant = self._path.severity[day]
        return relative_severity(self._scenario, variant, is_later, of_vaccine, highest)

    def _by_sparing(self, severity: Array) -> dict[bool, Array | float]:
        """The shares of cases that give this mean severity."""
        if len(self._cohorts.layout.sparing) == 1:
            return {False: 1.0}
        return {False: severity / self._worst, True: 1 - severity / self._worst}

    def _set_onsets(self, severity: Array) -> None:
        for is_later in (False, True):
            for is_spared, share in self._by_sparing(severity[int(is_later)]).items():
                for move, chance in self._onsets.items():
                    self._cohorts.sheet.put(("onset", *move, is_later, is_spared), share * chance)

    def infect_first_cases(self, heads: Array, spared: Array | float) -> None:
        cohorts, scenario, healthy = self._cohorts, self._scenario, Compartment(int(AT_FIRST))
        cases = scenario.disease.initial_infected * heads * (1 - spared)
        cohorts.sheet.put(healthy, heads - cases)
        cohorts.sheet.put(("infections", False), cases)
        severity = self._severity(1, 1.0)[0]
        self.extra_severity += cases * (severity - 1)
        branches = self._usual.for_first_cases(scenario).branches()
        for (_, first), chance in self._by_type(branches, AT_FIRST).items():
            for is_spared, share in self._by_sparing(severity).items():
                case = cohorts.layout.entering(healthy._replace(is_spared=is_spared), first)
                cohorts.sheet.put(case, cases * chance * share)

    def progress(self, day: int, hospitalised: float, of_vaccine: Array | float) -> None:
        cohorts, hospitals = self._cohorts, self._scenario.severity
        strain = hospitals.strain(hospitalised) if hospitals else 1.0
        if (pressures := (strain, self._path.immunity_lost[day + 1])) != self._pressures:
            self._pressures = pressures
            self._set_chances(*pressures)
        for (stage, following), usual in self._unstrained.items() if strain != 1 else ():
            if following in DECEASED:
                last = stage, len(self._usual.parts_of(stage)) - 1
                patients = cohorts.among(("last part", stage), partial(_is_in, *last))
                now = cohorts.sheet["course", stage, following, False]
                self.deaths_without_a_bed += patients * (now - usual)
        if not self._varies:
            cohorts.move("health")
            return
        severity, before = self._severity(day, of_vaccine), cohorts.events[:2].copy()
        self._set_onsets(severity)
        cohorts.move("health")
        self.extra_severity += ((cohorts.events[:2] - before) * (severity - 1)).sum(axis=0)


def _is_in(stage: int, part: int, each: Compartment) -> bool:
    return (each.health, each.part) == (stage, part)


class Testing:
    """With the orders to quarantine that follow from it."""

    def __init__(self, scenario: Scenario, cohorts: Cohorts, purse: Purse) -> None:
        self._scenario, self._cohorts, self._purse = scenario, cohorts, purse
        self._policies = scenario.by_position(Tests)
        self._in_force: dict[int, Tests] | None = None
        self._tests, self._yet_to_find, self._ever_told = 0.0, set(self._policies), False
        cohorts.sheet.put(("told", False), 1.0)
        if quarantine := cohorts.layout.quarantine:
            cohorts.sheet.put("part served", cohorts.layout.parts / quarantine.days)
            self._reached = quarantine.reached(cohorts.people)

    def test(self, day: int) -> None:
        """In the evening. The results, and any orders, come the next morning."""
        cohorts, sheet, people = self._cohorts, self._cohorts.sheet, self._cohorts.people
        if (
            in_force := {at: p for at, p in self._policies.items() if p.in_window(day)}
        ) != self._in_force:
            self._in_force = in_force
            self._offers = {
                ill: daily_test([*in_force.values()], people, ill) for ill in (False, True)
            }
        self._tests, cost = 0.0, np.zeros(people.profiles)
        for ill, offer in self._offers.items():
            eligible = cohorts.among(("untested", ill), partial(_can_be_tested, ill))
            self._tests += float(weighted_sum(eligible, offer.chance))
            cost += eligible * offer.cost
            sheet.put(("found", ill), -np.expm1(-offer.hazard))
        self._purse.purchases.append(cohorts.by_segment(cost))
        quarantine = cohorts.layout.quarantine
        told = (
            self._reached * quarantine.in_window(day + 1)
            if quarantine
            else np.zeros(people.profiles)
        )
        sheet.put(("told", True), told)
        sheet.put(("told", False), 1 - told)
        sheet.put("results", 0.0)
        cohorts.move("quarantine")
        cohorts.move("tests")
        self._ever_told |= bool(sheet["results"] @ told)
        for at, policy in in_force.items():
            works = policy.sensitivity and (policy.symptomatic or policy.asymptomatic)
            if at in self._yet_to_find and works and sheet["results"] @ policy.reached(people):
                self._yet_to_find.remove(at)

    def count(self) -> dict[str, float]:
        cohorts, sheet, broken = self._cohorts, self._cohorts.sheet, 0.0
        for chooser in cohorts.layout.choosers:
            if chooser.in_quarantine:
                share = sheet["told", True] - sheet["place", chooser, QUARANTINED]
                broken += float(weighted_sum(sheet["heads", chooser], np.maximum(share, 0)))
        counts = {
            "confirmed": cohorts.among(
                "cases", lambda c: c.confirmed and c.health in DETECTABLE
            ).sum(),
            "new_confirmed": sheet["results"].sum(),
            "tests": self._tests,
            "quarantine_broken": broken,
        }
        return {name: float(n) / self._scenario.population.size for name, n in counts.items()}

    def idle_policies(self) -> dict[int, str]:
        idle = {at: why_no_case(self._policies[at]) for at in sorted(self._yet_to_find)}
        quarantines = () if self._ever_told else self._scenario.by_position(Quarantine)
        return idle | dict.fromkeys(quarantines, NO_CASE)


def _can_be_tested(with_symptoms: bool, each: Compartment) -> bool:
    has_symptoms = each.health in WITH_SYMPTOMS
    return each.health in ALIVE and not each.confirmed and has_symptoms == with_symptoms


class Vaccines:
    """A type is called as a whole, and its own draws say whether it is willing, and protected."""

    def __init__(self, scenario: Scenario, cohorts: Cohorts, purse: Purse) -> None:
        self._scenario, self._cohorts, self._purse = scenario, cohorts, purse
        people, draws = cohorts.people, cache(cohorts.people.draws)
        self.running = rollouts(scenario, people, people.streams)
        self._uptake, records = draws("vaccine uptake"), np.zeros(people.profiles, RECORD)
        self._protection = Protection(scenario, records, lambda name, who: draws(name)[who])
        # Of each type, the share who have yet to have a first dose, and each booster.
        self._unvaccinated, self.still_perceived = np.ones((2, people.profiles))
        self._unboosted = {at: np.ones(people.profiles) for at in self.running}
        self.vaccinated = np.zeros(people.profiles)
        self.unprotected, self.severity = np.ones((2, people.profiles))

    def begin_day(self, day: int, alive: Array) -> None:
        for at, rollout in self.running.items():
            if rollout.policy.in_window(day):
                self._vaccinate(day, alive, rollout, self._unboosted[at])
        self._protection.begin_day(day)
        share, everyone = 1 - self._unvaccinated, np.arange(len(alive))
        self.unprotected = 1 - share * self._protection.holds(everyone)
        self.severity = 1 - share * (1 - self._protection.severity(everyone))

    def _vaccinate(self, day: int, alive: Array, rollout: Rollout, unboosted: Array) -> None:
        policy, queue = rollout.policy, rollout.queue
        waiting = unboosted if policy.booster else self._unvaccinated
        due = alive * waiting * (self._uptake < policy.uptake)
        if policy.booster:
            can_be = self._protection.can_be_boosted(slice(None), policy.start) | (waiting < 1)
            due *= can_be * (1 - self._unvaccinated)
        supply = policy.daily_share * self._scenario.population.size
        supply = min(supply, rollout.affordable(self._purse, self._scenario.economy.budget))
        doses = np.zeros(len(alive))
        doses[queue] = np.clip(supply - (np.cumsum(due[queue]) - due[queue]), 0, due[queue])
        share = waiting * ratio_or_zero(doses, due)
        self._protection.give(np.flatnonzero((share > 0) & (waiting == 1)), policy, day)
        waiting -= share
        if not policy.booster:
            self.vaccinated += doses
            self.still_perceived -= share * policy.lowers_perceived_risk
        elif policy.lowers_perceived_risk:
            self.still_perceived[share > 0] = 1 - policy.lowers_perceived_risk
        rollout.doses += int(np.ceil(doses.sum()))
        rollout.spent += policy.cost * doses.sum()
        self._purse.purchases.append(policy.cost * self._cohorts.by_segment(doses))
