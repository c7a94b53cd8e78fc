"""The risk that people perceive, the risk that they run, and the harm that they do to others.

The harm follows each extra infection, and those that it causes, backwards through the run's own
series, group by group. Everyone else's choices are held as they were.
"""

from typing import NamedTuple

import numpy as np

from abm.compiling.jit import compiled
from abm.engine.measure import ALL, GROUPS, number, ratio, ratio_or_zero, share, with_total
from abm.engine.mechanism import Daily
from abm.results.ending import Ending
from abm.rules.course import NaturalHistory
from abm.rules.stages import CAN_BE_INFECTED, IMMUNE, SPREADING

Array = np.ndarray
MEASURES = {
    "risk_perceived": share("Perceived risk", "Mean π over the days that people spend out."),
    "risk_run": share(
        "Actual risk",
        "Mean chance of an infection that staying home on such a day would have spared.",
    ),
    "harm_to_others": number(
        "Infection externality of a day out",
        "Mean φ of the infections of others that staying home on such a day would have spared by "
        "the last day, if nobody else changed their choices. "
        "Only under density mixing.",
        "signed",
    ),
}


class Spread(NamedTuple):
    """By day and group, in people who are out or their equivalent at home."""

    new: Array  # infections
    at_risk: Array
    spreading: Array
    infected: Array
    caught_from_others: Array  # by day: the share of new infections that are not imported


class Routes(NamedTuple):
    """The parts of every route of an infection, in a row."""

    begins: Array  # the chance that an infection begins with it
    ends: Array  # its daily chance
    infectiousness: Array
    is_immune: Array
    then: Array  # NEXT, AGAIN or FOR_GOOD
    mean_infectiousness: float
    immunity_lost: Array  # by day, from the second


NEXT, AGAIN, FOR_GOOD = range(3)


def _routes(run: Ending) -> Routes:
    history, rows, days_infectious = NaturalHistory.of(run.scenario, run.people), [], 0.0
    for chance, parts, end in history.routes:
        for at, part in enumerate(parts, 1):
            then = NEXT if at < len(parts) else AGAIN if end in CAN_BE_INFECTED else FOR_GOOD
            immune = part.stage in IMMUNE
            rows.append((chance * (at == 1), 1 / part.days, part.infectiousness, immune, then))
            days_infectious += chance * part.days if part.stage in SPREADING else 0
    lost = np.append(run.scenario.path_by_day().immunity_lost[2:], 0)
    columns = map(np.array, zip(*rows, strict=True))
    return Routes._make((*columns, history.spreading_days / days_infectious, lost))


def risks(run: Ending, known: dict[str, Array], daily: Daily) -> dict[str, Array]:
    """Of each group, and then of everyone. `known` has the run's other measures."""
    census, contacts, disease = run.history, run.scenario.contacts, run.scenario.disease
    out, perceived = census.series("exposure"), census.series("perceived_risk")
    susceptible, susceptible_out, infected, infected_out = (
        census.series(name)
        for name in ("susceptible", "susceptible_out", "infected", "infected_out")
    )
    spreading_leak, routes = contacts.leak_of_spreading, _routes(run)
    infected = infected * routes.mean_infectiousness
    so_far = census.series("infections")
    new = np.diff(so_far, axis=0, append=so_far[-1:])
    at_risk = susceptible_out + contacts.leak * (susceptible - susceptible_out)
    spreading = infected_out + spreading_leak * (infected - infected_out)
    cases = new.sum(axis=1)
    imported = disease.imported_per_100k / 1e5 * at_risk.sum(axis=1)
    from_others = np.clip(1 - ratio_or_zero(imported, cases), 0, 1)
    # Staying home spares nobody an infection within the household.
    at_home = np.append(daily["caught_home"][1:], 0) if "caught_home" in daily else 0 * cases
    outside = (1 - ratio_or_zero(run.scenario.population.size * at_home, cases))[:, None]
    caught = outside * (1 - contacts.leak) * susceptible_out * ratio_or_zero(new, at_risk)

    def per_day_out(by_day_and_group: Array) -> Array:
        return ratio(with_total(by_day_and_group.sum(axis=0)), with_total(out.sum(axis=0)))

    found = {"risk_perceived": per_day_out(out * perceived), "risk_run": per_day_out(caught)}
    if contacts.mixing == "density":
        costs = ratio_or_zero(known["health_cost"] * known["people"], known["infections"])
        per_spreader, per_case = _onward_harm(
            Spread(new, at_risk, spreading, np.ascontiguousarray(infected), from_others),
            np.where(known["infections"] > 0, costs, costs[ALL])[GROUPS],
            routes,
        )
        spread = outside * (1 - spreading_leak) * infected_out * per_spreader[:, None]
        found["harm_to_others"] = per_day_out(spread + caught * per_case)
    return found


def _onward_harm(spread: Spread, cost: Array, routes: Routes) -> tuple[Array, Array]:
    """By day, the harm of one more case who is out; and by day and group, the harm to others of
    one more infection, less what that person would have caused if infected later."""
    harms = np.zeros(len(spread.new)), np.zeros(spread.new.shape)
    _follow_back(spread, cost, routes, *harms, np.zeros((2, len(cost), len(routes.ends) + 1)))
    return harms


@compiled(error_model="numpy")
def _follow_back(
    spread: Spread, cost: Array, routes: Routes, per_spreader: Array, per_case: Array, zeros: Array
) -> None:
    days, groups = spread.new.shape
    # From tomorrow on, what one person causes and suffers: in each part, and last if susceptible.
    causes, suffers, own_cost = zeros[0], zeros[1], cost.copy()
    for day in range(days - 1, -1, -1):
        spreading = 0.0
        for g in range(groups):
            spreading += spread.spreading[day, g]
        for g in range(groups):
            per_case[day, g], own_cost[g] = -causes[g, -1], cost[g] - suffers[g, -1]
            for part, chance in enumerate(routes.begins):
                per_case[day, g] += chance * causes[g, part]
                own_cost[g] += chance * suffers[g, part]
            if spreading > 0:
                caused = spread.caught_from_others[day] * spread.new[day, g] / spreading
                per_spreader[day] += caused * (own_cost[g] + per_case[day, g])
        for g in range(groups):
            # Whoever is infected next goes out as much as the group's cases do.
            infected = spread.infected[day, g]
            out = spread.spreading[day, g] / infected if infected else 1.0
            for part, then in enumerate(routes.then):
                lost = routes.is_immune[part] * routes.immunity_lost[day]
                ends = 1 - (1 - routes.ends[part]) * (1 - lost)
                for values in (causes, suffers):
                    following = (then != FOR_GOOD) * values[g, part + 1 if then == NEXT else -1]
                    values[g, part] += ends * (following - values[g, part])
                causes[g, part] += routes.infectiousness[part] * out * per_spreader[day]
            hazard = (
                out * spread.new[day, g] / spread.at_risk[day, g] if spread.new[day, g] else 0.0
            )
            causes[g, -1] += min(hazard, 1.0) * per_case[day, g]
            suffers[g, -1] += min(hazard, 1.0) * own_cost[g]
