"""The chance of infection of each type's susceptibles."""

import math
from collections.abc import Mapping

import numpy as np

from abm.choice.news import News
from abm.choice.switches import Strictest
from abm.compiling.jit import compiled
from abm.compiling.numerics import vectorised_log
from abm.engine.accounts import PLACES
from abm.engine.luck import CERTAIN
from abm.epidemic.layer_kernels import IMPORTED, OTHER, SCHOOL, WORK
from abm.epidemic.layers import SOURCES, Layers, Network, columns_of_cases
from abm.rules.conditions import OUT, VOLUNTARY
from abm.rules.course import Course
from abm.rules.infection import (
    beta_by_day,
    chance_of_a_worker,
    chances_by_setting,
    infection_chances,
    share_of_contacts,
    share_of_contacts_at_work,
)
from abm.rules.stages import CAN_BE_INFECTED, SPREADING, Codes
from abm.settings.matrices import Matrices
from abm.settings.policies import SchoolClosure
from abm.settings.scenario import Scenario
from abm.types.cohorts import Cohorts
from abm.types.histories import NOBODY
from abm.types.homes import Homes
from abm.types.sheet import combine

Array = np.ndarray
AT_HOME = SOURCES.index("home")


def _exposed(cohorts: Cohorts) -> list[tuple[int, Array]]:
    """The choosers who can be infected, each with the row for their chance."""
    names = enumerate(("infection", each) for each in cohorts.layout.choosers)
    return [(at, cohorts.sheet[name]) for at, name in names if name in cohorts.sheet.row]


class WellMixed:
    def __init__(self, scenario: Scenario, cohorts: Cohorts) -> None:
        self._scenario, self._beta = scenario, beta_by_day(scenario, cohorts.people).tolist()
        self._by_place = np.zeros(PLACES)
        places = cohorts.places.reshape(-1, PLACES, cohorts.people.profiles)
        self._exposed = [
            (
                places[at],
                cohorts.sheet["at work", cohorts.layout.choosers[at]]
                if scenario.work_can_part
                else None,
                chance,
            )
            for at, chance in _exposed(cohorts)
        ]

    def meet(self, day: int, shares: Mapping[str, float], unprotected: Array | None) -> None:
        chances = infection_chances(self._scenario, day, shares, self._beta[day])
        by_place = self._by_place
        by_place[:] = chances.home_by_order
        by_place[OUT], by_place[VOLUNTARY] = chances.out, chances.home_by_choice
        for places, at_work, chance in self._exposed:
            if at_work is None:
                np.dot(by_place, places, out=chance)
            else:
                share = self._scenario.contacts.work_share
                chance[:] = chance_of_a_worker(chances, places[OUT], at_work, share)
            if unprotected is not None:
                chance *= unprotected


class InLayers:
    def __init__(self, scenario: Scenario, matrices: Matrices, cohorts: Cohorts) -> None:
        self._scenario, self._cohorts, people = scenario, cohorts, cohorts.people
        self._network = Network(scenario, matrices, people.sample)
        self._band, self._presence = self._network.attendance(people)
        self.closures = Strictest(scenario, people, SchoolClosure)
        self.homes = Homes(scenario, people)
        self._exposed, contacts = _exposed(cohorts), scenario.contacts
        self._spreaders = self._by_chooser(SPREADING)
        by_stage = Course.of(scenario).infectiousness
        self._spreaders *= [by_stage[each.health] for each in cohorts.layout.compartments]
        self._counts_all = contacts.mixing == "frequency"
        counted = self._spreaders.any(axis=1) | self._counts_all
        self._spreaders, self._counted = self._spreaders[counted], np.flatnonzero(counted)
        exposed = [at for at, _ in self._exposed]
        self._susceptibles = self._by_chooser(CAN_BE_INFECTED)[exposed]
        self._if_spreading = np.vstack([*self._contacts(contacts.leak_of_spreading)[counted]])
        self._if_exposed = np.vstack([*self._contacts(contacts.leak)[exposed]])
        self.columns = dict.fromkeys(Layers.COLUMNS, 0.0) | {"r_t": math.nan}

    def _by_chooser(self, stages: Codes) -> Array:
        layout = self._cohorts.layout
        pairs = layout.chooser.items()
        return np.array(
            [[c == own and of.health in stages for of, c in pairs] for own in layout.choosers],
            float,
        )

    def _contacts(self, leak: float) -> Array:
        """By chooser, at work and elsewhere, and by part: the share of contacts that are kept."""
        cohorts = self._cohorts
        kept = np.array([share_of_contacts(part.place, leak) for part in cohorts.parts])
        own = np.array(
            [[p.chooser == each for p in cohorts.parts] for each in cohorts.layout.choosers]
        )
        two_choices = bool(self._scenario.outings)
        at_work = [
            share_of_contacts_at_work(p.place, p.job, leak, two_choices) for p in cohorts.parts
        ]
        return np.stack([own * at_work, own * kept], axis=1)

    def begin_day(self, day: int, news: News) -> None:
        if self.closures.update(day, news):
            self._presence[SCHOOL] = 1 - self.closures.share

    def _attending(self, kept: Array, heads: Array) -> Array:
        return _attending(kept, heads, self._presence, self._band, self._network.bands)

    def meet(self, day: int, shares: Mapping[str, float], unprotected: Array | None) -> None:
        scenario, cohorts, network = self._scenario, self._cohorts, self._network
        kept, size = combine(self._if_spreading, cohorts.shares), scenario.population.size
        present = network.usually_present * size / cohorts.people.sample.size
        if self._counts_all:
            present = self._attending(kept, cohorts.heads[self._counted])
        spreading = self._attending(kept, combine(self._spreaders, cohorts.mass))
        risk, at_home = network.risks(day, shares, spreading, present)
        by_source, caught = np.empty((IMPORTED + 1, len(self._band))), np.zeros(IMPORTED + 1)
        _fill_settings(risk, self._presence, self._band, by_source)
        by_source[AT_HOME] = self.homes.begin_day(at_home)
        by_source[IMPORTED] = scenario.disease.imported_per_100k / 1e5
        kept = combine(self._if_exposed, cohorts.shares).reshape(len(self._exposed), 2, -1)
        susceptible = combine(self._susceptibles, cohorts.mass)
        escapes_home, totals = np.exp(-by_source[AT_HOME]), np.zeros((3, len(self._band)))
        open_to_it = cohorts.sheet["all"] if unprotected is None else unprotected
        for at, (_, chance) in enumerate(self._exposed):
            known = by_source, kept[at], escapes_home, susceptible[at], open_to_it
            _catch_and_trace(*known, chance, totals, caught)
        self.homes.live(day, totals)
        self.columns = columns_of_cases(scenario, caught / size, shares["infected"])


@compiled()
def _attending(kept: Array, heads: Array, presence: Array, band: Array, bands: int) -> Array:
    """By setting and band. `kept` has each chooser's row for work, and then for elsewhere."""
    types = heads.shape[1]
    there, found = np.zeros((2, types)), np.zeros((len(presence), bands))
    for n, share in enumerate(kept):
        into, own = there[n % 2], heads[n // 2]
        for t in range(types):
            into[t] += share[t] * own[t]
    for t in range(types):
        for setting in range(len(presence)):
            found[setting, band[t]] += presence[setting, t] * there[int(setting != WORK), t]
    return found


@compiled()
def _fill_settings(risk: Array, presence: Array, band: Array, by_source: Array) -> None:
    for t, own in enumerate(band):
        chances = chances_by_setting(risk, presence, own, t, 1.0)
        by_source[WORK, t], by_source[SCHOOL, t], by_source[OTHER, t] = chances


@compiled(error_model="numpy", fastmath={"reassoc"})
def _catch_and_trace(
    by_source: Array,
    kept: Array,
    escapes_home: Array,
    susceptible: Array,
    open_to_it: Array,
    chance: Array,
    totals: Array,
    caught: Array,
) -> None:
    """Set some choosers' `chance`, add them to the `totals` that `Homes.live` takes, and split
    their cases among the sources, by each one's part in the hazard."""
    types, scratch = len(chance), np.empty((3, len(chance)))
    total, per_hazard, per_chance, at_home = scratch[0], scratch[1], scratch[2], by_source[AT_HOME]
    for t in range(types):
        elsewhere = by_source[SCHOOL, t] + by_source[OTHER, t] + by_source[IMPORTED, t]
        total[t] = kept[0, t] * by_source[WORK, t] + kept[1, t] * elsewhere
    for t in range(types):
        chance[t] = open_to_it[t] * (1 - (1 - min(total[t], 1.0)) * escapes_home[t])
    everyone, unprotected, from_outside = totals[0], totals[1], totals[2]
    for t in range(types):
        everyone[t] += susceptible[t]
        unprotected[t] += susceptible[t] * open_to_it[t]
    for t in range(types):
        from_outside[t] += susceptible[t] * open_to_it[t] * min(total[t], 1.0)
    for t in range(types):
        hazard = -vectorised_log(1 - total[t]) if total[t] < 1 else CERTAIN
        per_hazard[t] = susceptible[t] * chance[t] / (hazard + at_home[t] + NOBODY)
        per_chance[t] = per_hazard[t] * hazard / (total[t] + NOBODY)
    for source, risk in enumerate(by_source):
        share, found = kept[int(source != WORK)], 0.0
        for t in range(types):
            found += risk[t] * (per_hazard[t] if source == AT_HOME else per_chance[t] * share[t])
        caught[source] += found
