"""What a run cost people, by their own pay-offs.

loss = income lost + a × days isolated + φ × infections − transfers + a share of the public bill.
"""

from collections.abc import Callable

import numpy as np

from abm.economy.spending import Cashbook
from abm.engine.measure import ALL, number, ratio
from abm.results.ending import Ending, Lives
from abm.results.households import Utility, utilities
from abm.rules.spending import Habits
from abm.settings.fatality import cost_of_death, fatality_in_phi

Array = np.ndarray
SLOWEST_SPENDING = 1e-4  # a day, so that what is left is spread over some finite time
PARTS = {
    "income_cost": number(
        "Income",
        "Per person: `income_lost`, less the wages of the dead, which are in φ. Groups share "
        "the cost of employers' sick pay in proportion to their usual income.",
    ),
    "isolation_cost": number(
        "Cost of isolating",
        "Per person: a, as it stood, on each day at home. With `[outings]`, on each day without "
        "them, and `workplace_value` × a on each day away from the workplace.",
    ),
    "health_cost": number(
        "Health",
        "Per person: φ for each infection, and the value of life that φ implies for each death "
        "that a lack of beds or a variant adds, less each that a vaccine or a past infection "
        "spares.",
    ),
    "cost_of_funds": number(
        "Cost of funds",
        "Per person: (1 + δ) × `fiscal_cost`, less the transfers and refunds. Groups share that "
        "bill in proportion to their usual income.",
        "signed",
    ),
}
MEASURES = {
    "welfare_loss": number("Welfare loss per person", "The sum of the next four.", "signed"),
    **PARTS,
    "welfare_loss_weighted": number(
        "Welfare loss, weighted by need",
        "With what each household lost, got and paid valued by a diminishing utility of "
        "its income; with `[savings]`, of what it could spend.",
        "signed",
    ),
    "welfare_loss_public": number(
        "Welfare loss, at public values",
        "With the public values of `[welfare]` in place of φ.",
        "signed",
    ),
    "life_years_lost": number(
        "Life-years lost", "Each of the `expected_deaths`, times the years left at that age."
    ),
}


def welfare(
    run: Ending, known: dict[str, Array], total: Callable[[Array], Array]
) -> dict[str, Array]:
    """Of each group that `total` adds up, and then of everyone. `known` has other measures."""
    scenario, people, lives, heads = run.scenario, run.people, run.lives, known["people"]
    settings = scenario.welfare
    health = lives.infections * people.infection_cost
    if lives.deaths_without_a_bed.any() or lives.extra_severity.any():
        unforeseen = lives.extra_severity * fatality_in_phi(scenario)[people.age]
        unforeseen += lives.deaths_without_a_bed
        health += unforeseen * cost_of_death(scenario, people, slice(None))
    usual = total(people.copies() * np.maximum(people.wage + people.income_besides, 0))
    payers = usual if usual[ALL] > 0 else heads
    bill = (1 + settings.cost_of_funds) * known["fiscal_cost"][ALL] - run.refunds
    # Employers are owned by everyone, in proportion to their usual income.
    from_employers = total(lives.employer_pay)
    for_leave = from_employers[ALL] * payers / payers[ALL] - from_employers
    parts = {
        "income_cost": ratio(
            total(people.wage * (lives.days_lost - lives.days_dead)) + for_leave, heads
        ),
        "isolation_cost": ratio(total(people.inconvenience * lives.days_of_inconvenience), heads),
        "health_cost": ratio(total(health), heads),
        "cost_of_funds": ratio(bill * payers / payers[ALL], heads) - known["transfers"],
    }
    loss = np.sum(list(parts.values()), axis=0)
    deaths = expected_deaths(lives, scenario.fatality_by_age()[people.age])
    life_years = total(deaths * settings.years_left()[people.age])
    found = {"welfare_loss": loss, **parts, "life_years_lost": life_years}
    if run.cash:
        by_need = total(_loss_by_need(run, run.cash, run.bill(known["fiscal_cost"][ALL])))
        found["welfare_loss_weighted"] = (
            ratio(by_need, heads) + parts["isolation_cost"] + parts["health_cost"]
        )
    if settings.has_public_values:
        public = settings.public_cost(known["expected_deaths"], life_years, known["infections"])
        found["welfare_loss_public"] = loss - parts["health_cost"] + ratio(public, heads)
    return found


def _loss_by_need(run: Ending, cash: Cashbook, bill: float) -> Array:
    """By profile: the utility of what households have gone without; and of what they have still to
    go without, which is their lost cash and their part of the bill, spread over 1 / s days."""
    people, settings, heads = run.people, run.scenario.welfare, run.people.copies()
    assert run.scenario.savings
    mean = float(Habits.of(run.scenario, people).mean_income)
    days = 1 / max(run.scenario.savings.spent_otherwise, SLOWEST_SPENDING)
    utility = Utility(
        mean, float(settings.income_floor), float(settings.inequality_aversion), 0.0, True
    )
    payers = cash.usual_income if cash.usual_income.any() else heads
    usual, owed = cash.usual_income / heads / mean, bill * payers / payers.sum() / heads
    usual_utility, by_need, at_face_value = (
        utilities(usual, utility),
        cash.utility_lost.copy(),
        -cash.extra_spent,
    )
    for count, lost in cash.cash_lost():
        later = utilities(usual - (lost + owed) / (days * mean), utility)
        by_need += count * days * mean * (usual_utility - later)
        at_face_value += count * (lost + owed)
    is_known = (cash.usual_income > 0) | (people.other_income is not None)
    return np.where(is_known, by_need, at_face_value)


def expected_deaths(lives: Lives, fatality: Array) -> Array:
    """By profile, as the fatality is."""
    return (lives.infections + lives.extra_severity) * fatality + lives.deaths_without_a_bed
