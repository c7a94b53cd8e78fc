"""What a run came to, for everyone and for each group, from the people's own accounts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from abm.economy.employment_loss import annual_employment_loss
from abm.economy.paid_leave import PaidLeave, uses_of_sick_pay
from abm.engine.measure import ALL, GROUPS, number, ratio, share, with_total
from abm.engine.mechanism import Daily
from abm.results import households, risks, welfare
from abm.results.census import History
from abm.results.ending import Ending, Lives
from agents.people.groups import by_group
from agents.people.population import Population
from agents.people.sectors import NO_SECTOR, SECTOR_NAMES
from agents.people.selection import classes_of

Array = np.ndarray
# Those of every run. A mechanism declares its own.
MEASURES = {
    "people": number("People", "Number of people."),
    "attack_rate": share("Ever infected", "Share infected by the last day, first cases included."),
    "infections": number(
        "Infections", "Infections by the last day, a person's later ones too.", "cases"
    ),
    "expected_deaths": number(
        "Expected deaths",
        "The infection fatality ratio at each one's age, summed over them: `severity.death_share` "
        "plus deaths for lack of a bed, or without that table the ratio of Levin et al. Variants, "
        "vaccines and past infections scale it.",
        "people",
    ),
    "peak_infected": share("Peak infected", "Highest share infectious on one day."),
    "peak_day": number("Peak day", "First day on which that is reached.", "day"),
    "final_infected": share("Infected on the last day", "Share infectious on the last day."),
    "lowest_exposure": share("Lowest share out of the home", "Lowest λ_t."),
    "days_isolated": number(
        "Days isolated per person",
        "Days at home, chosen or ordered. With `[outings]`, days without outings.",
        "days",
    ),
    "income_lost": number(
        "Income lost per person",
        "w for each day off ill, dead, idled or unemployed, and (1 − τ)w for each other day at "
        "home.",
    ),
    "transfers": number("Transfers per person", "Payments received."),
    "net_income_lost": number(
        "Income lost after transfers",
        "`income_lost` less `transfers` and any `employer_sick_pay`, per person.",
        "signed",
    ),
    "fiscal_cost": number("Fiscal cost", "All public spending: transfers and services."),
    "anyway_share": share(
        "Spent on those home anyway",
        "Of what is paid for days at home or in quarantine, the share for days which the person, "
        "at the same perceived risk and under the same orders, would have spent at home with no "
        "transfer at all. Cash, benefits and services are left out, and so is sick pay unless the "
        "ill may work. With `[outings]`, a payment for lost wages is for a day off work.",
    ),
    "paid_to_stay_home": share(
        "Paid to stay home at no risk",
        "Largest share whose μ, when well and in work, payments made negative.",
    ),
    **households.MEASURES,
    "mean_work_lost": share("Work lost", "Mean of the daily `work_lost`."),
    "annual_employment_loss": number(
        "Employment loss (paper's), % of a year", "100 × Σ `employment_loss` / 360, as in Table 1."
    ),
    "implied_alpha": number(
        "Implied elasticity α",
        "Least squares of ln(work lost to isolation) = α ln(1 − λ_t), over days with 0 < λ_t < 1 "
        "and some work lost. Where jobs can go, that is all work lost but to illness. A group's "
        "uses the group's own λ_t.",
    ),
    **welfare.MEASURES,
    **risks.MEASURES,
}


@dataclass(frozen=True, eq=False)
class Outcomes:
    daily: pd.DataFrame
    groups: pd.DataFrame
    sectors: pd.DataFrame | None  # where jobs can go
    totals: dict[str, float]
    surprises: dict[str, float]
    breakdown: pd.DataFrame | None = None  # by `report.by`


def main_measures(run: Ending) -> dict[str, Array]:
    """Of each group, and then of everyone: all that a search needs."""
    people, lives, total = run.people, run.lives, run.people.total_by_group
    heads = total(people.copies())
    lost = total(people.wage * lives.days_lost)
    paid = total(lives.transfers)
    spent, for_isolating, anyway = (
        with_total(by_group(getattr(run.public, name, np.zeros(people.segments))))
        for name in ("spending", "for_isolating", "for_isolating_anyway")
    )
    found = {
        "people": heads,
        "attack_rate": ratio(total(lives.ever_infected), heads),
        "days_isolated": ratio(total(lives.days_isolated), heads),
        "income_lost": ratio(lost, heads),
        "transfers": ratio(paid, heads),
        "net_income_lost": ratio(lost - paid - total(lives.employer_pay), heads),
        "infections": total(lives.infections),
        "expected_deaths": total(
            welfare.expected_deaths(lives, run.scenario.fatality_by_age()[people.age])
        ),
        "fiscal_cost": spent,
        "anyway_share": ratio(anyway, for_isolating),
    }
    if run.cash:
        found["spending_change"] = ratio(total(run.cash.extra_spent), heads)
        found["mean_out_of_cash"] = ratio(total(run.cash.days_out_of_cash), heads * run.days)
    return found | welfare.welfare(run, found, total)


def measure(run: Ending, daily: pd.DataFrame) -> Outcomes:
    scenario, people = run.scenario, run.people
    series = {name: values.to_numpy() for name, values in daily.items()}
    main = main_measures(run)
    of_welfare = {name: main.pop(name) for name in list(main) if name in welfare.MEASURES}
    columns = main | _from_days(run)
    columns |= {"deaths": people.total_by_group(run.lives.deaths)} if scenario.severity else {}
    if PaidLeave.is_used(scenario) or run.lives.employer_pay.any():
        columns["employer_sick_pay"] = ratio(
            people.total_by_group(run.lives.employer_pay), columns["people"]
        )
    columns |= uses_of_sick_pay(scenario, run.public) if run.public else {}
    homes = run.households(run.bill(columns["fiscal_cost"][ALL]) / scenario.population.size)
    weighted = homes.weighted_loss() + of_welfare["isolation_cost"] + of_welfare["health_cost"]
    has_income = np.any(people.wage + people.income_besides > 0)
    public = {name: of_welfare.pop(name) for name in ["welfare_loss_public"] if name in of_welfare}
    of_welfare.setdefault(
        "welfare_loss_weighted", weighted if has_income else of_welfare["welfare_loss"]
    )
    columns |= run.by_group | homes.inequality() | of_welfare | public
    columns |= risks.risks(run, columns, series)
    overall = _of_everyone(series) | run.overall
    overall |= {f"mean_{name}": daily[name].mean() for name in scenario.daily_measures}
    present = columns["people"][GROUPS] > 0
    ages, wages = np.array(people.group_labels)[present].T
    groups = pd.DataFrame(
        {"age_group": ages, "wage_group": wages}
        | {name: values[GROUPS][present] for name, values in columns.items()}
    )
    totals = {name: values[ALL].item() for name, values in columns.items()}
    totals |= {name: float(value) for name, value in overall.items()}
    totals["people"] = scenario.population.size
    sectors = by_sector(people, run.days, run.lives, run.by_sector) if run.by_sector else None
    return Outcomes(
        daily,
        groups,
        sectors,
        totals,
        run.surprises,
        breakdown(run, columns["fiscal_cost"]) if scenario.report.by else None,
    )


def breakdown(run: Ending, fiscal_cost: Array) -> pd.DataFrame:
    """The measures that follow from people's own accounts, for each value of each column."""
    people, lives, cash, tables = run.people, run.lives, run.cash, []
    lost = people.wage * lives.days_lost
    per_person = {
        "attack_rate": lives.ever_infected,
        "days_isolated": lives.days_isolated,
        "income_lost": lost,
        "transfers": lives.transfers,
        "net_income_lost": lost - lives.transfers - lives.employer_pay,
    }
    if cash:
        per_person |= {
            "spending_change": cash.extra_spent,
            "mean_out_of_cash": cash.days_out_of_cash / run.days,
        }
    deaths = welfare.expected_deaths(lives, run.scenario.fatality_by_age()[people.age])
    for column in run.scenario.report.by:
        values, places = classes_of(people, column)
        total = partial(_total_by_class, places)
        heads = total(people.copies())
        found = {
            "people": heads,
            "infections": total(lives.infections),
            "expected_deaths": total(deaths),
        }
        found |= {name: ratio(total(own), heads) for name, own in per_person.items()}
        found |= welfare.welfare(run, found | {"fiscal_cost": fiscal_cost}, total)
        by_class = {name: own[GROUPS] for name, own in found.items()}
        tables.append(pd.DataFrame({"column": column, "class": values} | by_class))
    return pd.concat(tables, ignore_index=True)


def _total_by_class(places: Array, values: Array) -> Array:
    return with_total(np.bincount(places, values))


def _from_days(run: Ending) -> dict[str, Array]:
    infected, out, lost_at_home = (
        with_total(run.history.series(name).T).T
        for name in ("infected", "exposure", "lost_to_isolation")
    )
    people = run.people
    heads, workers = (people.total_by_group(people.copies() * who) for who in (1, people.employed))
    return {
        "peak_infected": ratio(infected.max(axis=0), heads),
        "peak_day": infected.argmax(axis=0) + 1,
        "implied_alpha": _implied_alpha(1 - ratio(out, heads), ratio(lost_at_home, workers)),
    }


def _implied_alpha(not_out: np.ndarray, lost_at_home: np.ndarray) -> np.ndarray:
    """Down each column of days. Those on which no work is lost have no logarithm."""
    usable = (not_out > 0) & (not_out < 1) & (lost_at_home > 0)
    x, y = (np.log(np.where(usable, values, 1)) for values in (not_out, lost_at_home))
    return ratio((x * y).sum(axis=0), (x * x).sum(axis=0))


def _of_everyone(daily: Daily) -> dict[str, float]:
    return {
        "lowest_exposure": daily["exposure"].min(),
        "final_infected": daily["infected"][-1],
        "annual_employment_loss": annual_employment_loss(daily["employment_loss"]),
        "mean_work_lost": daily["work_lost"].mean(),
    }


def by_sector(
    people: Population, days: int, lives: Lives, by_cause: dict[str, Array]
) -> pd.DataFrame:
    """Work lost so far, as a share of workers' time; also by cause, where jobs can go."""

    def total(values: Array) -> Array:
        return np.bincount(people.sector, values, NO_SECTOR)[:NO_SECTOR].astype(values.dtype)

    workers = total(people.copies())
    days_lost = {"mean_work_lost": total(lives.days_lost), **by_cause}
    table = pd.DataFrame(
        {
            "sector": SECTOR_NAMES,
            "workers": workers,
            "income_lost": ratio(total(people.wage * lives.days_lost), workers),
            **{name: ratio(lost, workers * days) for name, lost in days_lost.items()},
        }
    )
    return table[table["workers"] > 0].reset_index(drop=True)


def daily_groups(people: Population, history: History) -> pd.DataFrame:
    days = len(history.history)
    heads, workers = (
        people.total_by_group(people.copies() * who)[GROUPS] for who in (1, people.employed)
    )
    ages, wages = np.tile(np.array(people.group_labels).T, days)
    table = pd.DataFrame(
        {
            "day": np.repeat(np.arange(1, days + 1), len(heads)),
            "age_group": ages,
            "wage_group": wages,
            "people": np.tile(heads, days),
            "workers": np.tile(workers, days),
        }
        | {
            name: ratio(history.series(name), workers if name == "work_lost" else heads).ravel()
            for name in ("susceptible", "infected", "dead", "exposure", "work_lost")
        }
    )
    return table[table["people"] > 0].reset_index(drop=True)
