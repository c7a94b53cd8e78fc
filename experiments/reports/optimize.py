"""The report of an optimisation."""

import re
from functools import partial
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.changes import UNCLEAR, headline_table, without_intervals
from experiments.reports.country import country_block
from experiments.reports.figures import COLOURS, GREY, large_numbers, panels, whiskers
from experiments.reports.formats import interval, mean_of, number, scaled
from experiments.reports.grounds import grounds_of_a_search, weak_evidence
from experiments.reports.page import Block, Page
from experiments.reports.units import NO_UNITS, Units, with_death_rates
from experiments.reports.verdict import change_of, changes_in, gain_of
from experiments.studies.intervals import Estimate, estimates_in
from experiments.studies.optimiser import Optimum
from experiments.studies.plans.arguments import HARMS
from experiments.studies.plans.refinement import MOST_RULES

NAMES = {"best": "best plan", "uniform": "uniform replacement", "base": "no new transfer"}
SEARCHED = {
    "limit": "weighted types of people",
    "mean_field": "weighted types of people, with mean histories",
    "agents": "one run of fewer agents",
}


def _gain(optimum: Optimum) -> str:
    if optimum.objective == "welfare_weighted":
        return "weighted net benefit per person"
    is_welfare = optimum.objective.startswith("welfare")
    return "net benefit per person" if is_welfare else f"{optimum.objective} averted"


def _units_of_gain(optimum: Optimum) -> Units:
    return Units.of(optimum.base) if optimum.objective.startswith("welfare") else NO_UNITS


def with_currency(plan: str, units: Units) -> str:
    """With the unit, which plans.csv leaves out."""
    return re.sub(
        r"\d[\d,.e+-]*(?= a day (?:at home|in cash))", lambda amount: units.money(amount[0]), plan
    )


def _averted(row: pd.Series) -> Estimate:
    return Estimate(row["averted"], row["low"], row["high"])


def _frontier(optimum: Optimum) -> Figure:
    figure, (axes,) = panels(1, height=3.6)
    people = optimum.base.population.size
    for (plan, rows), colour in zip(optimum.frontier.groupby("plan"), COLOURS, strict=False):
        predicted = rows["predicted_cost"] / people, rows["predicted_averted"]
        axes.plot(*predicted, color=colour, label=NAMES[plan])
        spread = whiskers(rows["averted"], rows["low"], rows["high"])
        axes.errorbar(
            rows["cost"] / people, rows["averted"], spread, fmt="o", color=colour, mfc="white"
        )
    axes.axvline((optimum.budget or 0) / people, color="black", lw=0.8, ls=":", label="the budget")
    axes.axhline(0, color="black", lw=0.8)
    axes.set_xlim(left=0)
    axes.set_xlabel(Units.of(optimum.base).label("fiscal cost per inhabitant"))
    axes.set_ylabel(_units_of_gain(optimum).label(_gain(optimum)))
    large_numbers(axes)
    axes.legend()
    return figure


def _trade_off(optimum: Optimum) -> Figure:
    figure, (axes,) = panels(1, height=4)
    table = optimum.trade_off.copy()
    table[["deaths_averted", "low", "high"]] *= 1e5 / optimum.base.population.size
    line, marks = (table[table["source"] == source] for source in ("search", "agents"))
    # The far end of the frontier would squeeze the policies into a corner.
    near = line["economic_cost"].shift(fill_value=0) <= 3 * marks["economic_cost"].abs().max()
    line = line[near] if near.sum() > 2 else line
    if len(line):
        axes.plot(
            line["economic_cost"], line["deaths_averted"], ".-", color=GREY, label="the frontier"
        )
    axes.plot(0, 0, "s", color="black", label="the scenario as it stands")
    for row, colour, marker in zip(marks.to_dict("records"), cycle(COLOURS), cycle("oD^v")):
        point = (row["economic_cost"], row["deaths_averted"])
        bars = whiskers(row["deaths_averted"], row["low"], row["high"])
        axes.errorbar(*point, bars, fmt=marker, color=colour, label=row["plan"])
    axes.set_xlabel(Units.of(optimum.base).label("economic cost per inhabitant"))
    axes.set_ylabel("deaths averted per 100,000")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))  # inside, it can cross an interval
    return figure


def _plans_table(optimum: Optimum) -> pd.DataFrame:
    rows, people, units = optimum.plans, optimum.base.population.size, Units.of(optimum.base)
    gain = _units_of_gain(optimum).label(_gain(optimum).capitalize())
    table = pd.DataFrame(
        {
            "Rules": rows["rules"].astype(str),
            "Plan": [with_currency(plan, units) for plan in rows["plan"]],
            gain: list(map(interval, estimates_in(rows, "averted"))),
            units.label("Cost per inhabitant"): (rows["cost"] / people).map(number),
        }
    )
    if "gains_in" in rows:
        table["Gains under"] = rows["gains_in"].astype(str) + rows["members"].map(
            " of {} calibrations".format
        )
    return table


def _allocation_table(optimum: Optimum) -> pd.DataFrame:
    rows, units = optimum.allocation, Units.of(optimum.base)
    rows = rows[
        ((rows["plan"] == "best") & (rows["value"] > 0))
        | ((rows["plan"] == "uniform") & (rows["lever"] == "q1"))
    ]
    is_rate = rows["kind"] == "wage_replacement"
    return pd.DataFrame(
        {
            units.label("Budget"): rows["budget"].map(number),
            "Plan": rows["plan"].map(NAMES),
            "To": rows["lever"].mask(rows["plan"] == "uniform", "all earners"),
            "Days": rows["start"].astype(str) + " to " + rows["end"].astype(str),
            "Pays": rows["value"]
            .map("{:.0%}".format)
            .where(is_rate, rows["money_per_day"].map(number).map(units.money) + " a day"),
        }
    )


def _findings(optimum: Optimum) -> list[str]:
    base, plans = optimum.base, optimum.plans.set_index("rules")
    units, gained = Units.of(base), partial(interval, units=_units_of_gain(optimum))
    best = plans.loc[MOST_RULES] if optimum.by_rules else plans.iloc[0]
    aim = (
        f"to avert {optimum.objective}"
        if _gain(optimum).endswith("averted")
        else "to be worth its cost"
    )
    within = (
        f" for {units.money(number(optimum.budget))} "
        f"({units.money(number(optimum.budget / base.population.size))} per inhabitant)"
        if optimum.budget
        else ""
    )
    if optimum.best.model_dump(exclude={"economy"}) == base.model_dump(exclude={"economy"}):
        return [f"Doing nothing wins: no plan{within} was found {aim} by day {base.days}."]
    uniform = optimum.frontier[optimum.frontier["plan"] == "uniform"].set_index("budget")
    uniform = uniform.loc[optimum.budget or float("inf")]
    text = (
        f"By day {base.days}, the {_gain(optimum)} come to {gained(_averted(best))}, against "
        f"{gained(_averted(uniform))} for uniform replacement."
    ).replace("person come", "person comes")
    if _averted(best).covers_zero:
        text += " The plan's gain cannot be told from zero."
        text += " More people or replicates would narrow the interval." * ("gains_in" not in best)
    if not optimum.objective.startswith("welfare"):
        text += f" Those are totals for {base.population.size:,} simulated people."
    if optimum.objective == "deaths":
        rate = mean_of(scaled(_averted(best), 1e5 / base.population.size))
        text += f" The plan averts {rate} per 100,000 people."
    if "gains_in" in best:
        text += (
            f" It gains under {best['gains_in']} of the preset's {best['members']} calibrations."
        )
    rows = optimum.headline.query("plan == 'best' and against == 'base'")
    rows = rows[rows["rule"] == rows["rule"].iloc[0]].set_index(["measure", "horizon"])
    measure = HARMS[optimum.objective].replace("welfare_loss", "net_benefit")
    if (measure, 2 * base.days) in rows.index:
        later = gain_of(rows.xs(2 * base.days, level="horizon"), measure)
        text += (
            f" If the epidemic runs on to day {2 * base.days} with no more paid, that is "
            f"{gained(later)}."
        )
    if optimum.objective != "welfare":
        gain = interval(change_of(rows.loc["net_benefit", base.days]), True, units)
        text += f" By people's own pay-offs its net benefit is {gain} per person."
    findings = [f"The best plan found{within}: {with_currency(best['plan'], units)}", text]
    if optimum.by_rules and best["predicted_averted"] > 0:
        shares = plans["predicted_averted"] / best["predicted_averted"]
        findings.append(
            f"In the search, one rule gets {shares[1]:.0%} of the best plan's gain, two get "
            f"{shares[2]:.0%}, and the best found with up to {shares.index[-1]} gets "
            f"{shares.iloc[-1]:.0%}."
        )
    return findings


def _country(optimum: Optimum, named: pd.DataFrame) -> list[Block]:
    rows = named[(named["against"] == NAMES["base"]) & (named["horizon"] == optimum.base.days)]
    by_plan = rows.drop_duplicates(["plan", "measure"]).groupby("plan", sort=False)  # first rule
    changes = {plan: changes_in(own) for plan, own in by_plan}
    labels, sizes = (
        pd.DataFrame({"Plan": [*changes]}),
        [optimum.base.population.size] * len(changes),
    )
    return country_block(
        labels, [*changes.values()], sizes, Units.of(optimum.base), differences=True
    )


def page(optimum: Optimum) -> Page:
    labels = {"plan": "Plan", "against": "Against", "rule": "Rule", "horizon": "By day"}
    named = optimum.headline.replace({"plan": NAMES, "against": NAMES})
    rates = with_death_rates(named.reset_index(drop=True), optimum.base.population.size)
    headline = headline_table(rates, labels, Units.of(optimum.base).counting(optimum.base))
    brief = without_intervals(headline[headline["Against"] == NAMES["base"]])
    plans, searched = _plans_table(optimum), SEARCHED[optimum.method]
    confirmed = (
        f"{optimum.base.replicates} replicates of agents on seeds that the search did not use"
    )
    blocks = [
        Block(
            "The best plan of each size",
            f"Confirmed on {confirmed}, with 95% intervals. Payments that overlap add up. Plans "
            "that look different can be nearly as good.",
            plans,
            labels=2,
            brief=plans,
        ),
        *_country(optimum, named),
        Block(
            "Deaths against economic cost",
            "Economic cost is all of the welfare loss but health. The frontier is that of plans of "
            f"up to {MOST_RULES} rules at any budget, on {searched}. The other marks are agents.",
            draw=lambda: _trade_off(optimum),
            numbered_last=True,
            opens=True,
        ),
        Block(
            "Confirmed with agents",
            "Paired differences with 95% intervals. Payments stop after day "
            f"{optimum.base.days}. {UNCLEAR}",
            headline,
            labels=4,
            brief=brief.drop(columns="Against"),
        ),
    ]
    if optimum.budget:
        caption = (
            f"Lines are what the search predicted on {searched}. "
            "Marks are agents, on seeds that the search did not use."
        )
        heading = f"What a budget buys by day {optimum.base.days}"
        blocks.append(Block(heading, caption, draw=lambda: _frontier(optimum)))
    caption = "Rates are of the wage lost at home, and payments are for each day there."
    blocks.append(Block("Who is paid", caption, _allocation_table(optimum), labels=4))
    title = f"The best plan for {_gain(optimum).removesuffix(' per person')}"
    added = [policy for policy in optimum.best.policy if policy not in optimum.base.policy]
    findings, notes = _findings(optimum), [*weak_evidence(optimum.best, added), *optimum.notes]
    return Page(
        title,
        findings,
        blocks,
        notes,
        {"the best plan": optimum.best},
        opening=findings[:2],
        grounds=grounds_of_a_search({"": optimum.base}),
    )
