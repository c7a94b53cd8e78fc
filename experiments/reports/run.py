"""The report of one scenario."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from abm.economy.jobs import CAUSES
from abm.economy.paid_leave import USES
from abm.epidemic.layers import WHERE
from abm.measures import all_measures
from abm.results import risks
from abm.settings.scenario import Scenario
from experiments.reports import attribution, money
from experiments.reports.country import country_block
from experiments.reports.figures import group_panels, stacked, time_series
from experiments.reports.formats import as_shown, interval, mean_of, number, scaled, under
from experiments.reports.grounds import day_in_words, grounds, weak_evidence
from experiments.reports.page import Block, Page
from experiments.reports.units import DEATH_RATE, Units, currency_notes, with_death_rates
from experiments.studies.comparison import GROUP
from experiments.studies.ensemble import Results
from experiments.studies.intervals import Estimate, band, bands, estimates_in, limits_of, mean_in
from experiments.studies.notes import Background

GROUP_MEASURES = ["days_isolated", "attack_rate", "income_lost", "transfers"]
WITH_SAVINGS = ["mean_out_of_cash", "spending_change"]
BRIEF = [
    *("welfare_loss", "attack_rate", DEATH_RATE, "peak_infected"),
    *("days_isolated", "income_lost"),
    *("transfers", "mean_work_lost", "poverty_rate", "poverty_without_epidemic"),
]
SPENDING = ["transfers", "net_income_lost", "fiscal_cost", "anyway_share", "paid_to_stay_home"]
BANDS = (
    "Means over replicates; the bands are their 95% intervals, and can be thinner than the line."
)


def basis(scenario: Scenario) -> str:
    who = (
        "types" if scenario.solver == "types" else f"{scenario.population.size:,} simulated people"
    )
    if scenario.replicates == 1:
        return f"One run on {who} over {scenario.days} days, which gives no intervals."
    return f"Means of {scenario.replicates} runs on {who} over {scenario.days} days."


def levels(results: Results) -> dict[str, Estimate]:
    """Each measure's mean and interval, with deaths also per 100,000."""
    table = with_death_rates(results.summary.reset_index(), results.scenario.population.size)
    return {name: Estimate(*parts) for name, *parts in table.itertuples(index=False)}


def group_means(results: Results, measures: Sequence[str] = GROUP_MEASURES) -> pd.DataFrame:
    limits = {name: limits_of(all_measures()[name], results.scenario) for name in measures}
    return pd.concat(bands(results.groups, GROUP, limits), names=["measure"]).reset_index()


def _by_group(results: Results, measures: list[str], units: Units) -> Figure:
    return group_panels(group_means(results, measures), measures, units=units)


def by_group_block(results: Results, heading: str, units: Units) -> Block:
    caption = "Means, with their 95% intervals. A dash marks an empty group."
    measures = GROUP_MEASURES + WITH_SAVINGS * bool(results.scenario.savings)
    return Block(heading, caption, draw=partial(_by_group, results, measures, units))


def risk_block(results: Results, heading: str, units: Units) -> Block:
    measures = [name for name in (*risks.MEASURES, "welfare_loss") if name in results.groups]
    caption = (
        "Of a day out. The infection externality is the payment for a day at home that would make "
        "the choice efficient, for someone who knew their own risk. It holds everyone else's "
        "choices fixed; they would in fact react, so compare scenarios to judge a real payment."
    )
    draw = partial(_by_group, results, measures, units)
    return Block(heading, caption, draw=draw, numbered_last=True)


def misperception(results: Results) -> list[str]:
    perceived, run = results.outcomes[["risk_perceived", "risk_run"]].mean()
    if not (perceived > 0 and run > 0) or 0.5 < perceived / run < 2:
        return []
    note = (
        f"People take the risk of a day out to be {number(perceived / run, digits=2)} times what "
        f"it is, and so isolate {'more' if perceived > run else 'less'} than pays for themselves."
    )
    return [Background(note)]


def sick_pay_uses(results: Results, name: str = "") -> list[str]:
    uses = [mean_in(results.outcomes, name) for name in USES if name in results.outcomes]
    if len(uses) < len(USES) or pd.isna(uses).any():
        return []
    covered, anyway, other, swayed = (f"{share:.0%}" for share in uses)
    sentence = (
        f"Of public sick pay{under(name)}, {covered} goes to employers who "
        f"paid already, {anyway} to people who would have stayed home anyway, and {other} pays for "
        f"other illness, which counts in full as a cost. {swayed} pays for days on which someone "
        "with symptoms would have gone to work without public transfers."
    )
    return [sentence]


def settings_block(results: dict[str, Results]) -> list[Block]:
    dailies = {name: each.daily for name, each in results.items() if "r_t" in each.daily}
    caption = "A case is split among the settings in proportion to their part in that day's risk."
    places = {f"caught_{source}": where for source, where in WHERE.items()}
    block = Block(
        "Where people are infected",
        caption,
        draw=lambda: stacked(dailies, places, "infected so far, % of people", so_far=True),
    )
    return [block] if dailies else []


def _by_sector(sectors: pd.DataFrame) -> pd.DataFrame:
    runs = sectors.groupby("sector")
    shares = {"All": "mean_work_lost"} | {c.title(): f"mean_work_lost_{c}" for c in CAUSES}

    def means(column: str, factor: int) -> pd.Series:
        bounds = band(sectors, "sector", column)
        cells = [scaled(each, factor) for each in estimates_in(bounds)]
        return pd.Series([mean_of(cell, most_decimals=1) for cell in cells], bounds.index)

    columns = {"Workers": means("workers", 1)} | {k: means(c, 100) for k, c in shares.items()}
    order = runs["mean_work_lost"].mean().sort_values(ascending=False).index
    return pd.DataFrame(columns).loc[order].reset_index(names="Sector")


def work_blocks(results: dict[str, Results]) -> list[Block]:
    """Where jobs can go."""
    sectors = {name: each.sectors for name, each in results.items() if each.sectors is not None}
    if not sectors:
        return []
    causes = {f"work_lost_{cause}": why for cause, why in CAUSES.items()}
    dailies = {name: results[name].daily for name in sectors}
    blocks = [
        Block(
            "Why work is lost",
            "Someone with no job to go to is counted there, even if they are also ill or at home.",
            draw=lambda: stacked(dailies, causes, "% of workers' time"),
        )
    ]
    for name, rows in sectors.items():
        heading = f"Work lost by sector{under(name)}"
        caption = "Per cent of workers' time over the run, by cause. Workers are those simulated."
        blocks.append(Block(heading, caption, _by_sector(rows), fold=blocks[0].heading))
    return blocks


def _finding(results: Results, found: dict[str, Estimate], units: Units) -> str:
    scenario = results.scenario
    mean = {name: as_shown(name).show_level(value) for name, value in found.items()}
    lost, paid = units.money(mean["income_lost"]), units.money(mean["transfers"])
    at_home = attribution.kind_of_days(scenario)
    # The mean of the peak days could fall in the trough between two waves.
    days = results.outcomes["peak_day"]
    last, early, late = (
        day_in_words(scenario, int(d)) for d in (scenario.days, min(days), max(days))
    )
    when = f"on {early}" if early == late else f"between {early} and {late}, depending on the run"
    return (
        f"By {last}, {mean['attack_rate']}% of people have been infected, with a peak of "
        f"{mean['peak_infected']}% {when}. Expected deaths are "
        f"{interval(found[DEATH_RATE])} per 100,000. The average person spends "
        f"{mean['days_isolated']} days {at_home} and loses {lost} in wages"
        + (f", against {paid} in transfers." if scenario.transfers else ".")
    )


def page(results: Results) -> Page:
    scenario, found = results.scenario, levels(results)
    units = Units.of(scenario).counting(scenario)
    shown = [n for n in found if n != "people" and (scenario.spends or n not in SPENDING)]
    heading = "Mean (95% confidence interval)" if scenario.replicates > 1 else "One run"
    table = pd.DataFrame(
        {
            "Result": [as_shown(name, units).heading() for name in shown],
            heading: [as_shown(name).show_interval(found[name]) for name in shown],
        },
        index=shown,
    )
    blocks = [
        Block("Results", basis(scenario), table, brief=table[table.index.isin(BRIEF)]),
        *country_block(pd.DataFrame(index=[0]), [found], [scenario.population.size], units),
        Block(
            "Day by day",
            f"{BANDS} The paper's measure counts every infected person as a lost job.",
            draw=lambda: time_series({"": results.daily}),
            opens=True,
        ),
        *settings_block({"": results}),
        *work_blocks({"": results}),
        *attribution.blocks(results),
        *money.blocks({"": results}, units),
        by_group_block(results, "By age and wage", units),
        risk_block(results, "Risks and welfare", units),
    ]
    answer = [_finding(results, found, units), *attribution.findings(results)]
    notes = [*currency_notes([scenario]), *weak_evidence(scenario), *misperception(results)]
    return Page(
        "One scenario",
        [*answer, *sick_pay_uses(results), *money.findings({"": results})],
        blocks,
        [*notes, *results.notes, *attribution.notes(results)],
        {"the scenario": scenario},
        opening=answer,
        grounds=grounds([scenario], results._members, results._drawn),
    )
