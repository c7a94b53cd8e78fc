"""The scenarios that the sliders stand for: a plan, its baseline, and a pinned plan."""

from collections.abc import Sequence

from abm.settings.policies import MaskOrder, Order, Policy, Quarantine, Tests, WorkFromHome
from abm.settings.scenario import Scenario
from abm.settings.transfers import QuarantinePayment, Transfer
from agents.errors import InputError
from experiments.explorer.levers import LEVERS, sizes_of
from experiments.explorer.observed import is_2020

BASELINE, PLAN, PINNED = "baseline", "this plan", "pinned plan"
PEOPLE = 100_000
PEOPLE_ON_A_PRESET = 60_000  # the fewest that give us2020 ten first cases
MOST_PEOPLE, MOST_DAYS = 5_000_000, 2000
ADDED = "plan_"  # begins the name of each policy that the explorer adds

Arms = dict[str, Scenario]  # they differ only in their policies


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
        if lever.kind != "work_from_home" or scenario.contacts.mixing != "paper"  # it refuses that
    ]
    if not scenario.of_kind(Quarantine):
        if scenario.of_kind(Tests):  # a file's own, which are to order nobody home
            absent = [each for each in absent if each["kind"] != "quarantine_payment"]
        else:
            absent.append({"kind": "quarantine", **named("quarantine")})
    people = min(scenario.population.size, PEOPLE_ON_A_PRESET if scenario.preset else PEOPLE)
    return scenario.resized(people).replace({"policy": [*scenario.policy, *absent]})


def is_added(policy: Policy) -> bool:
    return (policy.name or "").startswith(ADDED)


def _is_of_the_plan(scenario: Scenario, policy: Policy) -> bool:
    """A file's own tests and vaccines are the world in which its payments are judged."""
    chosen = isinstance(policy, Order | MaskOrder | WorkFromHome | Transfer) or is_added(policy)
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


def does_something(policy: Policy) -> bool:
    sizes = sizes_of(policy.kind)
    return not sizes or any(getattr(policy, size, None) for size in (*sizes, "tiers"))


def plan_of(scenario: Scenario) -> tuple[Policy, ...]:
    """The policies that set it apart from its baseline."""
    plan = [p for p in scenario.policy if _is_of_the_plan(scenario, p) and does_something(p)]
    tested = any(isinstance(p, Tests) and does_something(p) for p in scenario.policy)
    return tuple(p for p in plan if tested or not isinstance(p, Quarantine | QuarantinePayment))


def arms(scenario: Scenario, pinned: Sequence[Policy] | None = None) -> Arms:
    """With no policy of size 0. The pinned policies follow the people and the epidemic, so that
    the plans stay paired."""
    if scenario.population.size > MOST_PEOPLE or scenario.days > MOST_DAYS:
        raise InputError(
            f"The explorer takes up to {MOST_PEOPLE:,} people and {MOST_DAYS:,} days. "
            "Lower them, or use the command line."
        )
    plan = plan_of(scenario)
    world = [p for p in scenario.policy if not _is_of_the_plan(scenario, p)]
    policies = {BASELINE: world, PLAN: [p for p in scenario.policy if p in world or p in plan]}
    if pinned is not None:
        policies[PINNED] = policies[PLAN] if tuple(pinned) == plan else [*pinned, *world]
    return {name: scenario.replace({"policy": own}) for name, own in policies.items()}


def share_a_world(one: Scenario, other: Scenario) -> bool:
    """Whether a plan for one means the same in the other."""
    try:
        return arms(opened(one))[BASELINE] == arms(opened(other))[BASELINE]
    except InputError:  # which the page reports when it runs that one
        return False


def moved(scenario: Scenario, **sizes: float) -> Scenario:
    """With these sliders at these sizes."""
    keys = {name: f"policy.{position(scenario, name)}.{LEVERS[name].size}" for name in sizes}
    return scenario.replace({keys[name]: size for name, size in sizes.items()})


def cleared(scenario: Scenario) -> dict[str, float]:
    """The change that turns off every policy with a slider."""
    movable = [at for name in LEVERS if (at := position(scenario, name)) is not None]
    return {
        f"policy.{at}.{size}": 0
        for at in movable
        for size in sizes_of(scenario.policy[at].kind)
        if getattr(scenario.policy[at], size)
    }
