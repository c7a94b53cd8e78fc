"""The members of the ensemble: fits that differ in all that the evidence leaves to judgement."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from abm.settings.fit import Figure, Parameter
from abm.settings.presets import RULE
from agents.people.streams import Streams
from calibration.fitting.inference import Space, rounded, weights_by_misfit
from calibration.fitting.noise import Noise, scales
from calibration.fitting.observations import Observed
from calibration.fitting.places import Places, Site
from calibration.us2020 import package, targets

STRUCTURE = (
    *(RULE, "contacts.household_attack_rate", "behaviour.response_to_pay", "savings.most_need"),
)
# Madewell et al. (2020) and Kumar et al. (2013). The most that need can weigh is an assumption.
AS_PUBLISHED = (0.166, 0.87, 3.0)
# A response of 0.37 gives the days worked while ill of Ahmed et al. (2020). The rest are assumed.
ALTERNATIVES = list(product((0.11, 0.25), (0.37, 0.87), (1.5, 5.0)))
OTHERS = {"net_loss": ALTERNATIVES, "paper": [ALTERNATIVES[1], ALTERNATIVES[-2]]}
LAG, ELASTICITY = "behaviour.lag", "layoffs.benefit_elasticity"
USUAL_LAG, LAGS = 4, (2, 4, 7)  # days by which the news may be late
WEIGHT_SPREAD = 0.4  # of the logarithm of a factor on each kind of evidence's error
FIRST_ELASTICITY, MOST_ELASTICITY = 3.0, 4.0

Member = dict[str, Any]  # as in ensemble.json


class Plan(NamedTuple):
    """For one fit: what it assumes, its own weights and priors, and where its search starts."""

    assumed: dict[str, Any]
    model: Places
    start: list[float]
    rounds: tuple[int, ...]  # of searching. The elasticity is set again between them.


def _plan(nation: Site, space: Space, assumed: dict[str, Any], *search: Any) -> Plan:
    return Plan(assumed, Places([nation.changed(assumed)], space.parameters), *search)


def leading_plans(nation: Site, parameters: Sequence[Parameter]) -> list[Plan]:
    """One under each rule, from the priors' centres."""
    space, first = Space(parameters), {LAG: USUAL_LAG, ELASTICITY: FIRST_ELASTICITY}
    return [
        _plan(nation, space, _structure(rule, AS_PUBLISHED) | first, [*space.priors[1]], (4, 2))
        for rule in OTHERS
    ]


def _structure(rule: str, rest: Sequence[float]) -> dict[str, Any]:
    return dict(zip(STRUCTURE, (rule, *rest), strict=True))


def further_plans(nation: Site, parameters: Sequence[Parameter], lead: Member) -> list[Plan]:
    """Each has another structure, and draws its priors' centres, the weights of its evidence and
    the news' lag. It starts where its rule's leading fit ended."""
    settings, space, plans = lead["settings"], Space(parameters), []
    start = space.point([settings[each.setting] for each in parameters]).tolist()
    for at, rest in enumerate(OTHERS[rule := settings[RULE]]):
        rng = Streams(nation.scenario.seed).generator(f"member {rule} {at}")
        assumed = _structure(rule, rest) | {LAG: int(rng.choice(LAGS))}
        assumed[ELASTICITY] = settings[ELASTICITY]
        own = _reweighted(nation, rng), _moved_priors(space, rng)
        plans.append(_plan(*own, assumed, start, (2, 1)))
    return plans


def _moved_priors(space: Space, rng: np.random.Generator) -> Space:
    """As wide as they were, and within the ranges."""
    half = 1.96 * space.priors[2]
    centre = np.clip(rng.normal(*space.priors[1:]), half, 1 - half)
    low, high = (space.values(centre + side * half) for side in (-1, 1))
    return Space(
        [p.model_copy(update={"prior": (low[p.label], high[p.label])}) for p in space.parameters]
    )


def _reweighted(site: Site, rng: np.random.Generator) -> Site:
    factors: dict[str, float] = {}

    def reweighted(evidence: Observed | Figure) -> Observed | Figure:
        kind = evidence.name if isinstance(evidence, Observed) else evidence.measure
        factor = factors.setdefault(kind, float(rng.lognormal(0, WEIGHT_SPREAD)))
        return targets.with_error(evidence, factor)

    return replace(site, evidence=list(map(reweighted, site.evidence)))


def fitted(plan: Plan, common: Places) -> Member:
    """Its misfit is under the `common` weights and priors, which every member shares."""
    (site,), parameters = plan.model.sites, plan.model.parameters
    point, assumed, space = np.array(plan.start), plan.assumed, Space(parameters)
    for stage, rounds in enumerate(plan.rounds):
        if stage:
            so_far, before = space.values(point), assumed[ELASTICITY]
            assumed = assumed | {ELASTICITY: _elasticity(site, so_far, before)}
            point = space.point([*_with_elasticity(so_far, assumed[ELASTICITY], before).values()])
        site = site.changed(assumed)
        point = Places([site], parameters).problem().refine(point, rounds)
    values = rounded(space.values(point))
    model = Places([common.sites[0].changed(assumed)], common.parameters)
    problem = model.problem()
    shown = zip(problem.noises, scales(problem.noises, model(values)), strict=True)
    scale = next(s for n, s in shown if isinstance(n, Noise) and n.observed.series.fit_scale)
    misfit = problem.badness(space.point([*values.values()]))
    return {"settings": assumed | values, **rounded({"time_away_scale": scale, "misfit": misfit})}


def _with_elasticity(
    settings: dict[str, float], elasticity: float, before: float
) -> dict[str, float]:
    """With the same chances of finding a job on the usual benefit."""
    faster = (1 + package.POLICIES["state_benefit"]["rate"]) ** (elasticity - before)
    chances = {key: value for key, value in settings.items() if key.endswith("job_finding")}
    return settings | {key: 1 - (1 - value) ** faster for key, value in chances.items()}


def _elasticity(nation: Site, settings: dict[str, float], before: float) -> float:
    """That of job finding, at which the $600 supplement has its published effect on employment."""

    def miss(elasticity: float) -> float:
        own = _with_elasticity(settings, elasticity, before) | {ELASTICITY: elasticity}
        scenario = nation.scenario.replace(own)
        effect = package.effect_of_the_supplement(scenario, nation.inputs, nation.types)
        return effect - package.SUPPLEMENT_EFFECT

    if miss(MOST_ELASTICITY) >= 0:
        return MOST_ELASTICITY
    return 0.0 if miss(0) <= 0 else round(optimize.brentq(miss, 0, MOST_ELASTICITY, xtol=0.02), 2)


def in_order(members: Sequence[Member]) -> list[Member]:
    """With their weights. The better of the leading fits is first, and then the rest by misfit, so
    that a few members are the ones that count most."""
    best = min(members[: len(OTHERS)], key=lambda each: each["misfit"])
    members = sorted(members, key=lambda each: (each is not best, each["misfit"]))
    weights = weights_by_misfit(np.array([each["misfit"] for each in members]))
    return [each | rounded({"weight": w}) for each, w in zip(members, weights, strict=True)]
