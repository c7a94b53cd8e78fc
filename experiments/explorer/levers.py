"""The policies that have a slider, and the scenarios that the controls stand for."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

from abm.settings.policies import Order, Policy, Quarantine, Tests
from abm.settings.scenario import Scenario
from abm.settings.transfers import Transfer
from agents.errors import InputError
from experiments.explorer.observed import is_2020
from experiments.studies import doubt

PEOPLE, REPLICATES = 100_000, 5
PEOPLE_ON_A_PRESET = 60_000  # the fewest that give us2020 ten first cases
MOST_PEOPLE, MOST_DAYS = 5_000_000, 2000
ADDED = "plan_"  # begins the name of each policy that the explorer adds
CLOSED = ["hospitality", "arts", "other_services"]  # as in us2020


class Lever(NamedTuple):
    """A slider, which moves the setting `size` of one policy from 0 to `top`."""

    label: str
    kind: str
    size: str
    top: float
    step: float
    meaning: str
    fields: tuple[str, ...] = ()  # other settings to offer
    settings: dict[str, Any] | None = None  # of the policy that is added where there is none
    moves: Callable[[Any], bool] = lambda policy: True  # which of a file's policies of that kind
    start_in_2020: date = date(2020, 3, 20)


LEVERS = {
    "sick_pay": Lever(
        *("Sick pay", "sick_pay", "rate", 1, 0.05),
        "Of the wage lost on days of illness.",
        ("cap", "take_up"),
    ),
    "furlough": Lever(
        *("Furlough", "wage_replacement", "rate", 1, 0.05),
        "Of the wage, for those at home or idled, who keep their jobs.",
        ("cap", "max_days"),
        {"keeps_job": True},
        lambda policy: policy.keeps_job,
    ),
    "wage_replacement": Lever(
        *("Wage replacement", "wage_replacement", "rate", 1, 0.05),
        "Of the wage lost by staying home.",
        ("cap", "max_days"),
        moves=lambda policy: not policy.keeps_job,
    ),
    "isolation_payment": Lever(
        *("Pay to stay home", "isolation_payment", "amount", 200, 1),
        "For each day at home.",
        ("take_up", "max_days"),
    ),
    "benefit": Lever(
        *("Jobless benefit", "unemployment_benefit", "rate", 1, 0.05),
        "Of the old wage. It pays only where customers, layoffs or closures cost jobs.",
        ("floor", "cap"),
        moves=lambda policy: "rate" in policy.model_fields_set,
    ),
    "supplement": Lever(
        *("Jobless top-up", "unemployment_benefit", "supplement", 150, 1),
        "For each day without work, whatever the old wage.",
        ("take_up", "max_days"),
        moves=lambda policy: "supplement" in policy.model_fields_set,
    ),
    "cash": Lever(
        *("Cash", "cash", "amount", 3000, 50),
        "To everyone reached, at home or not.",
        ("per_child", "income_limit"),
        {"once": True},
    ),
    "remote_work": Lever(
        *("Help to telework", "remote_work", "gain", 1, 0.05),
        "Of the wage lost at home, which workers can now earn there.",
        ("amount", "take_up"),
    ),
    "mandate": Lever(
        *("Ordered home", "mandate", "share", 1, 0.05),
        "Of those reached. Where orders overlap, the strictest holds.",
        ("compliance",),
        moves=lambda policy: not policy.sectors,
    ),
    "closures": Lever(
        *("Closures", "mandate", "share", 1, 0.05),
        "Of the jobs in some sectors. Where orders overlap, the strictest holds.",
        ("compliance",),
        {"sectors": CLOSED, "exempt_essential": True},
        lambda policy: bool(policy.sectors),
    ),
    "tests": Lever(
        *("Test and isolate", "testing", "symptomatic", 1, 0.05),
        "Of those with symptoms are tested each day. Cases are told to stay home.",
        ("sensitivity", "cost"),
    ),
    "vaccination": Lever(
        *("Vaccination", "vaccination", "daily_share", 0.02, 0.001),
        "Of all people get a dose each day, the oldest first.",
        ("efficacy", "cost"),
        {"uptake": 0.8, "lowers_perceived_risk": 0.9, "cost": 40},  # as in examples/vaccine.toml
        start_in_2020=date(2020, 10, 1),
    ),
}
# A policy of a slider's kind does nothing when its size and all of these are 0.
OTHER_SIZES = {
    "unemployment_benefit": ("floor",),
    "cash": ("per_child",),
    "remote_work": ("amount",),
    "testing": ("asymptomatic",),
}


class Arms(NamedTuple):
    """Scenarios that differ only in their policies."""

    baseline: Scenario
    plan: Scenario
    pinned: Scenario | None = None


def opened(scenario: Scenario) -> Scenario:
    """Small enough to answer at once, and with a policy, if only of size 0, for every slider."""
    taken = {policy.name for policy in scenario.policy}

    def named(name: str) -> dict[str, str]:
        return named(f"{name}_") if ADDED + name in taken else {"name": ADDED + name}

    absent = [
        {"kind": lever.kind, lever.size: 0, **named(name), **(lever.settings or {})}
        | ({"start": lever.start_in_2020} if is_2020(scenario) else {})
        for name, lever in LEVERS.items()
        if position(scenario, name) is None
    ]
    if not scenario.of_kind(Quarantine) and not scenario.of_kind(Tests):
        absent.append({"kind": "quarantine", **named("quarantine")})  # or tests would do nothing
    replicates = REPLICATES
    if doubt.members_used({"": scenario}):
        replicates = doubt.replicates_for_all(scenario)
    people = PEOPLE_ON_A_PRESET if scenario.preset else PEOPLE
    return scenario.resized(min(scenario.population.size, people)).replace(
        {"replicates": min(scenario.replicates, replicates), "policy": [*scenario.policy, *absent]}
    )


def _is_added(policy: Policy) -> bool:
    return (policy.name or "").startswith(ADDED)


def _is_of_the_plan(scenario: Scenario, policy: Policy) -> bool:
    """A file's own tests and vaccines are the world in which its payments are judged."""
    chosen = isinstance(policy, Order | Transfer) or _is_added(policy)
    return chosen and not scenario.is_of_the_preset(policy)


def position(scenario: Scenario, name: str) -> int | None:
    """Of the policy that a slider moves. Replacement in tiers has no single rate, and stays."""
    lever = LEVERS[name]
    others = {ADDED + other for other in LEVERS if other != name}
    movable = (
        at
        for at, policy in enumerate(scenario.policy)
        if policy.kind == lever.kind and getattr(policy, lever.size) is not None
        if _is_of_the_plan(scenario, policy) and policy.name not in others and lever.moves(policy)
    )
    return next(movable, None)


def _sizes(policy: Policy) -> list[str]:
    moved = [lever.size for lever in LEVERS.values() if lever.kind == policy.kind]
    return [*moved, *OTHER_SIZES.get(policy.kind, ())]


def does_something(policy: Policy) -> bool:
    sizes = _sizes(policy)
    return not sizes or any(getattr(policy, size) != 0 for size in sizes)


def plan_of(scenario: Scenario) -> tuple[Policy, ...]:
    """The policies that set it apart from its baseline."""
    plan = [p for p in scenario.policy if _is_of_the_plan(scenario, p) and does_something(p)]
    tested = any(isinstance(p, Tests) and does_something(p) for p in scenario.policy)
    return tuple(p for p in plan if tested or not isinstance(p, Quarantine))


def arms(scenario: Scenario) -> tuple[Scenario, Scenario]:
    """The baseline, and the scenario less its policies of size 0."""
    if scenario.population.size > MOST_PEOPLE or scenario.days > MOST_DAYS:
        raise InputError(
            f"The explorer takes up to {MOST_PEOPLE:,} people and {MOST_DAYS:,} days. "
            "Lower them, or use the command line."
        )
    plan = plan_of(scenario)
    world = [p for p in scenario.policy if not _is_of_the_plan(scenario, p)]
    in_use = [p for p in scenario.policy if p in world or p in plan]
    return scenario.replace({"policy": world}), scenario.replace({"policy": in_use})


def with_pinned(scenario: Scenario, pinned: Sequence[Policy] | None) -> Arms:
    """The pinned policies follow the people and the epidemic, so that the plans stay paired."""
    baseline, plan = arms(scenario)
    if pinned is None:
        return Arms(baseline, plan)
    if tuple(pinned) == plan_of(scenario):
        return Arms(baseline, plan, plan)
    return Arms(baseline, plan, baseline.replace({"policy": [*pinned, *baseline.policy]}))


def share_a_world(one: Scenario, other: Scenario) -> bool:
    """Whether a plan for one means the same in the other."""
    try:
        return arms(opened(one))[0] == arms(opened(other))[0]
    except InputError:  # which the page reports when it runs that one
        return False


def cleared(scenario: Scenario) -> dict[str, float]:
    """The change that turns off every policy with a slider."""
    moved = [at for name in LEVERS if (at := position(scenario, name)) is not None]
    return {
        f"policy.{at}.{size}": 0
        for at in moved
        for size in _sizes(scenario.policy[at])
        if getattr(scenario.policy[at], size)
    }


def size_in_words(lever: Lever, policy: Policy) -> str:
    value = getattr(policy, lever.size)
    if lever.top <= 1:
        return f"{100 * value:.4g}%"
    return f"{value:,g}" + " mean wages" * (getattr(policy, "unit", "") == "mean_wage")


def plan_in_words(scenario: Scenario) -> str:
    plan, words = plan_of(scenario), {}
    for name, lever in LEVERS.items():
        at = position(scenario, name)
        if at is not None and (policy := scenario.policy[at]) in plan:
            words[name] = policy, f"{lever.label.lower()} {size_in_words(lever, policy)}"
    moved = [policy for policy, _ in words.values()]
    rest = [p for p in plan if p not in moved and not (isinstance(p, Quarantine) and _is_added(p))]
    said = [text for _, text in words.values()] + [p.name or p.kind for p in rest]
    return ", ".join(said) or "no policy"


def orders_in_words(scenario: Scenario) -> str:
    """Those of the baseline, which has the preset's as the scenario leaves them."""
    kept = {p.name: p.as_given(True) for p in scenario.policy if scenario.is_of_the_preset(p)}
    if not kept:
        return "no mandate"
    usual = Scenario(preset=scenario.preset, member=scenario.member).policy
    same = kept == {p.name: p.as_given(True) for p in usual}
    return "the orders of 2020" + ("" if same else " as this scenario changes them,")
