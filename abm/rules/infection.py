"""A susceptible's chance of infection today."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.compiling.jit import inner_loop
from abm.rules.conditions import AWAY, HOME, JOBLESS, OUT, is_in, where
from abm.rules.course import NaturalHistory
from abm.rules.work import has_contacts_of_work
from abm.settings.responses import Precautions
from abm.settings.scenario import Scenario
from agents.errors import InputError
from agents.people.population import Population


class ByPlace(NamedTuple):
    out: float
    home_by_choice: float
    home_by_order: float


def beta_by_day(scenario: Scenario, people: Population) -> np.ndarray:
    beta = scenario.disease.r0 / NaturalHistory.of(scenario, people).spreading_days
    path = scenario.transmission_by_day()
    return beta * (np.ones(scenario.days + 1) if path is None else path)


def after_precautions(scenario: Scenario, shares: Mapping[str, float]) -> float:
    """The day's factor on transmission outside the home."""
    taken = shares.get("precautions")
    return 1 - taken * (scenario.precautions or Precautions()).efficacy if taken else 1.0


def work_has_parted(scenario: Scenario, shares: Mapping[str, float]) -> bool:
    """Whether anyone's contacts on the day may not follow from their place."""
    return bool(scenario.outings or shares.get("sent_home"))


def infection_chances(
    scenario: Scenario, day: int, shares: Mapping[str, float], beta: float
) -> ByPlace:
    """Where all mix evenly. `shares` is the day's census, which weighs cases by infectiousness."""
    mixing, leak = scenario.contacts.mixing, scenario.contacts.leak
    beta *= after_precautions(scenario, shares)
    infected, out = shares["spreading"], shares["exposure"]
    if out <= 0 and mixing == "paper":
        raise InputError(
            f'on day {day} nobody is out, and contacts.mixing = "paper" divides by the share who '
            'are: the paper needs κ i < 1. Lower behaviour.kappa or the mandate, or use "density".'
        )
    spreading = shares["infected_out"] + leak * (infected - shares["infected_out"])
    present = out + leak * shares["at_home"]
    if mixing == "density":
        chance = beta * spreading
    elif mixing == "frequency":
        chance = beta * spreading / present if present > 0 else 0.0
    else:
        chance = beta * infected / out
    chance += scenario.disease.imported_per_100k / 1e5
    if_out, if_home = min(1.0, chance), min(1.0, leak * chance)
    return ByPlace(if_out, if_out if mixing == "paper" else if_home, if_home)


@inner_loop
def share_of_contacts(place: Any, leak: float) -> Any:
    """Of those outside the home, which someone keeps."""
    return (place == OUT) + leak * is_in(HOME, place)


@inner_loop
def share_of_contacts_at_work(place: Any, job: Any, leak: float, two_choices: bool) -> Any:
    """With layers."""
    kept = where(has_contacts_of_work(place, job, two_choices), 1.0, leak)
    return where(is_in(JOBLESS, job) | (place == AWAY), 0.0, kept)


def chance_of_a_worker(chances: ByPlace, is_out: Any, at_work: Any, work_share: float) -> Any:
    """Where all mix evenly, and work can part from outings."""
    share_out = (1 - work_share) * is_out + work_share * at_work
    return chances.home_by_order + share_out * (chances.out - chances.home_by_order)


@inner_loop
def chances_by_setting(risk: Any, presence: Any, band: Any, row: Any, has_work: Any) -> Any:
    """With layers, of someone who is out: at work, at school and in the community.

    `risk` is by setting and age band, and `presence` by setting and the person's row.
    """
    work, school = risk[0, band] * presence[0, row], risk[1, band] * presence[1, row]
    return work * has_work, school, risk[2, band]
