"""What the companion experiments give on the agents, as findings and tables of text."""

import pandas as pd

from calibration.agreement import Replication
from calibration.companions.checks.toxvaerd import QUANTITIES
from calibration.companions.gollier import PAPER
from calibration.companions.toxvaerd import closed_form
from experiments.reports.formats import fixed, plus_minus
from experiments.reports.page import Block, Page
from experiments.studies.companions.aum_lee_shin import QUARTILES
from experiments.studies.companions.forslid_herzing import PUBLISHED, SPREAD
from experiments.studies.companions.gollier import DELAY, STAY_SCALE
from experiments.studies.companions.ranking import Pairs, compare_ranks
from experiments.studies.companions.runs import VOLUNTARY, means
from experiments.studies.intervals import estimate

CHOICE = (
    "People also isolate by their own costs (rule paper, behaviour.kappa = "
    f"{VOLUNTARY['behaviour.kappa']}, default traits). Those costs are assumptions, and the "
    "ranking may depend on them. A pair of policies is unclear if the 95% interval of its paired "
    "difference holds zero."
)


def _variant(result: Replication, variant: str) -> pd.DataFrame:
    runs = result.tables["agents"]
    return runs[runs["variant"] == variant]


def _sample(runs: pd.DataFrame) -> str:
    first = runs.iloc[0]
    return f"Means of {first['replicates']} runs of {first['people']:,} people"


def _intervals(runs: pd.DataFrame, measure: str, decimals: int) -> pd.Series:
    def text(values: pd.Series) -> str:
        mean, _, high = estimate(values)
        return plus_minus(mean, high - mean, decimals)

    return runs.groupby("case", sort=False)[measure].agg(text)


def _table(columns: dict[str, pd.Series], label: str = "Policy") -> pd.DataFrame:
    return pd.DataFrame(columns).rename_axis(label).reset_index()


def _verdict(pairs: Pairs) -> str:
    kept, turned, unclear = map(len, pairs)
    word = "changes" if turned else "survives where it can be told" if unclear else "survives"
    return f"{word} (pairs kept: {kept}, reversed: {turned}, unclear: {unclear})"


def _ranked(values: pd.Series, form: str) -> pd.Series:
    return fixed(values, form) + fixed(values.rank(method="min"), ".0f").map(" ({})".format)


def _gollier_causes(result: Replication, yardsticks: pd.DataFrame) -> Block:
    plain = _variant(result, "paper")
    mean, same = means(plain, "paper"), means(result.tables["agents"], "same people")
    patients = plain["people"].iloc[0] * PAPER.capacity * STAY_SCALE * PAPER.exit_rate
    caption = (
        f"Full hospitals hold {patients:,.0f} agents, a count that varies by about "
        f"{patients**-0.5:.0%} from day to day. A policy that his model keeps near capacity "
        "therefore overloads on some days, and fatality is then fivefold. The agents' switches "
        f"also act on a load that is {DELAY} days old. The first two columns of L remove both "
        "differences. The last, from one run, drops his implicit assumption that the confined are "
        "drawn afresh each day."
    )
    columns = {
        "Peak load in his model": fixed(yardsticks["peak_load"], ".1%"),
        "Days overloaded, agents": fixed(mean["days_overloaded"], ".0f"),
        "L, agents less overload deaths": _intervals(plain, "cost_without_overload", 2),
        "L, his model, delayed, no overload": fixed(yardsticks["late_without_overload"], ".2f"),
        "L, same agents confined throughout": fixed(same["total_cost"], ".2f"),
    }
    return Block("what explains the distance", caption, _table(columns))


def gollier(result: Replication) -> Page:
    yardsticks = result.tables["yardsticks"].set_index("case")
    plain, chosen = _variant(result, "paper"), _variant(result, "voluntary")
    published, mean = yardsticks["published"], means(chosen, "voluntary")
    distance = means(plain, "paper")["total_cost"] - published
    pairs = compare_ranks(published, chosen, "total_cost")
    distances = {
        "Paper": fixed(published, ".2f"),
        "Agents": _intervals(plain, "total_cost", 2),
        "Distance": fixed(distance, "+.2f"),
    }
    ranking = {
        "L, paper (rank)": _ranked(published, ".2f"),
        "L, with choice (rank)": _ranked(mean["total_cost"], ".2f"),
        "Output lost, % of GDP": _intervals(chosen, "economic_cost", 2),
        "Deaths, %": _intervals(chosen, "deaths", 3),
    }
    reversals = "".join(f" “{b}” now beats “{a}”." for a, b in pairs.reversed)
    finding = (
        f"Gollier on agents: total cost is within {distance.abs().max():.1f} points of GDP of his "
        f"tables, and furthest for “{distance.abs().idxmax()}”. With voluntary isolation the "
        f"ranking {_verdict(pairs)}. The cheapest policy is “{mean['total_cost'].idxmin()}”; in "
        f"the paper, of these six, it is “{published.idxmin()}”."
    )
    blocks = [
        Block(
            "distance of the agents from the tables",
            f"Total cost L, in % of a year's GDP. {_sample(plain)}, with 95% intervals. Only the "
            "three constant policies are also judged, to four standard errors. The scenario files "
            "say how his quarantine of the ill, output and hospital load map onto the settings.",
            _table(distances),
        ),
        _gollier_causes(result, yardsticks),
        Block(
            "ranking with voluntary isolation",
            f"{_sample(chosen)}. {CHOICE} L leaves out the inconvenience of isolating.{reversals}",
            _table(ranking),
        ),
    ]
    return Page("Gollier", [finding], blocks)


def forslid_herzing(result: Replication) -> Page:
    plain, chosen = _variant(result, "paper"), _variant(result, "voluntary")
    chosen, published = (t.assign(loss=-t["output_change"]) for t in (chosen, PUBLISHED))
    mean, with_choice = means(plain, "paper"), means(chosen, "voluntary")
    error = (mean - published).abs().max()
    peaks = {
        "Peak, paper": fixed(published["peak"], ".4f"),
        "Peak, agents": fixed(mean["peak"], ".4f"),
        "Peak day, paper": fixed(published["peak_day"], ".0f"),
        "Peak day, agents": fixed(mean["peak_day"], ".1f"),
    }
    ranking, verdicts = {}, []
    for measure, label, form in (
        ("peak", "peak", ".4f"),
        ("recovered", "recovered", ".3f"),
        ("loss", "% of output lost", ".1f"),
    ):
        ranking[f"{label.capitalize()}, paper"] = _ranked(published[measure], form)
        ranking[f"{label.capitalize()}, with choice"] = _ranked(with_choice[measure], form)
        pairs = compare_ranks(published[measure], chosen, measure)
        verdicts.append(f"Ranking by “{label}” {_verdict(pairs)}.")
    finding = (
        f"Forslid–Herzing on agents: the ten peaks are within {error['peak']:.4f} and "
        f"{error['peak_day']:.1f} days of the tables. With voluntary isolation no peak is "
        f"above {with_choice['peak'].max():.1%}. {' '.join(verdicts)}"
    )
    blocks = [
        Block(
            "the ten quarantines on agents",
            f"{_sample(plain)}. At 10 million, one run's standard deviation is at most "
            f"{SPREAD['peak']} for the peak and {SPREAD['peak_day']} for its day. The tolerances "
            "of 0.005 and 3 days widen to four standard errors in a smaller population.",
            _table(peaks, "Quarantine"),
        ),
        Block(
            "ranking with voluntary isolation",
            f"{_sample(chosen)}; ranks are in brackets. {CHOICE} On day 365, when the recovered "
            f"are counted, at least {with_choice['still_infected'].min():.1%} are still "
            "infectious, so a quarantine that only delays cases appears to prevent them. Output "
            "takes the infectious to be at home as often as the rest.",
            _table(ranking, "Quarantine"),
        ),
    ]
    return Page("Forslid–Herzing", [finding], blocks)


def toxvaerd(result: Replication) -> Page:
    runs = _variant(result, "paper")
    mean, exact = means(runs, "paper").loc["example"], closed_form()
    columns = {
        label: fixed(values[list(QUANTITIES)].rename(QUANTITIES), ".4g")
        for label, values in (("Closed form", exact), ("Agents", mean))
    }
    finding = (
        f"Toxvaerd on agents: the rule plateau holds prevalence at {mean['peak']:.1%} from day "
        f"{mean['plateau_start']:.0f} to day {mean['plateau_end']:.0f}."
    )
    caption = (
        f"{_sample(runs)}. Tolerances are those of one-day steps plus four standard errors. The "
        "scenario file gives the agents I*, so the height shows that they hold it, and not that it "
        "follows from the pay-offs."
    )
    block = Block("the plateau on agents", caption, _table(columns, "Quantity"))
    return Page("Toxvaerd", [finding], [block])


def aum_lee_shin(result: Replication) -> Page:
    runs = _variant(result, "paper")
    lockdown, tracking = (means(runs, "paper").loc[case] for case in ("lockdown", "tracking"))
    columns = {
        "Deaths per 100,000": _intervals(runs, "deaths", 0),
        "Work lost, all": _intervals(runs, "work_lost", 1),
    } | {group: _intervals(runs, group, 1) for group in QUARTILES}
    finding = (
        f"Aum–Lee–Shin on agents: tracking loses {tracking['work_lost']:.1f}% of work and "
        f"{tracking['deaths']:.0f} lives per 100,000; lockdown loses {lockdown['work_lost']:.1f}% "
        f"and {lockdown['deaths']:.0f}. Lockdown costs the lowest quarter of earners "
        f"{lockdown['q1']:.0f}% of their work, and the highest {lockdown['q4']:.0f}%."
    )
    caption = (
        f"{_sample(runs)}, with 95% intervals. Work lost is in % of working time, by wage quartile "
        "from the lowest (q1). The people are the built-in US ones, who also isolate by choice, "
        "and tests are free. The levels are not comparable with the paper's, so only the "
        "direction of three findings is judged."
    )
    block = Block("tracking against lockdown on agents", caption, _table(columns))
    return Page("Aum–Lee–Shin", [finding], [block])


def gregory_menzio_wiczer(result: Replication) -> Page:
    paths = result.tables["paths"].set_index("month")
    distance = (paths["agents"] - paths["model"]).abs()
    finding = (
        f"Gregory, Menzio and Wiczer on agents: excess unemployment is {paths['agents'][1]:.1f} "
        f"points in month 1, and still {paths['agents'][30]:.1f} in month 30. Over 50 months it "
        f"lies {distance.mean():.1f} points from the search model on average, and at most "
        f"{distance.max():.1f}."
    )
    caption = (
        f"{_sample(_variant(result, 'paper'))}. The chances of finding and losing jobs are the "
        "search model's own. Two settings were fitted to its path: how many firms stay closed "
        "until the recovery, and how much the benefit slows job finding. So this is no "
        "independent test."
    )
    shown = paths.loc[[1, 3, 6, 12, 18, 24, 30, 50]]
    columns = {
        "Search model": fixed(shown["model"], ".1f"),
        "Agents": fixed(shown["agents"], ".1f"),
    }
    block = Block("excess unemployment on agents, in points", caption, _table(columns, "Month"))
    return Page("Gregory, Menzio and Wiczer", [finding], [block])
