"""Who gains from a policy and who loses, and why, from the groups' own figures."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.reports.formats import mean_of, number, scaled
from experiments.reports.page import Block
from experiments.reports.units import NO_UNITS, Units
from experiments.reports.verdict import ROUNDING, change_of
from experiments.studies.comparison import GROUP

WHO_WINS = "Who wins, and why"
QUARTILES = {"q1": "lowest", "q2": "second", "q3": "third", "q4": "top"}
NEGLIGIBLE = 0.02  # of one group's gain or loss, as the other's
REASONS = {
    "Transfers less the bill": "transfers less their share of the bill",
    "Health": "health",
    "Income": "wage income",
    "Time at home": "the cost of time at home",
}


def _earners(wage_group: object) -> str:
    quartile = QUARTILES.get(str(wage_group))
    return f"in the {quartile} wage quartile" if quartile else "with no wage"


def _percent(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _sides(groups: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The net benefits of the groups that clearly gain, and of those that clearly lose."""
    rows = groups[groups["measure"] == "net_benefit"]
    return rows[rows["low"] > ROUNDING], rows[rows["high"] < -ROUNDING]


def winners(name: str, groups: pd.DataFrame, units: Units = NO_UNITS) -> str:
    """From a scenario's differences by group, with their `people`. Empty if none is clear."""
    everyone = groups.loc[groups["measure"] == "net_benefit", "people"].sum()
    sentences = []
    for verb, side in zip(("gain", "lose"), _sides(groups), strict=True):
        if len(side):
            # Per person, as the map shows it. It may be a few rich teenagers, so its size is given.
            most = side.loc[side["difference"].abs().idxmax()]
            each = mean_of(scaled(change_of(most), 1 if verb == "gain" else -1))
            whole, own = (_percent(n / everyone) for n in (side["people"].sum(), most["people"]))
            sentences.append(
                f"groups with {whole} of the people clearly {verb}, above all those aged "
                f"{most['age_group']} {_earners(most['wage_group'])} "
                f"({units.money(each)} each, for {own} of the people)"
            )
    return f"Under {name}, {'; '.join(sentences)}." if sentences else ""


def _accounts(groups: pd.DataFrame) -> pd.DataFrame:
    """Each group's gains per person. The REASONS add up to its net benefit."""
    change = groups.pivot(index=GROUP, columns="measure", values="difference")
    accounts = {
        "Transfers": change["transfers"],
        "Share of the bill": -change["cost_of_funds"] - change["transfers"],
        "Transfers less the bill": -change["cost_of_funds"],
        "Health": -change["health_cost"],
        "Income": -change["income_cost"],
        "Time at home": -change["isolation_cost"],
        "Net benefit": change["net_benefit"],
    }
    return pd.DataFrame(accounts).reindex(pd.MultiIndex.from_frame(groups[GROUP]).unique())


def _figure(value: float, among: float) -> str:
    """With no cents among large sums."""
    return number(value, signed=True, digits=2, most_decimals=0 if among > 10 else 6)


def why_signs_differ(name: str, groups: pd.DataFrame, units: Units = NO_UNITS) -> str:
    """It sets the group that gains most in all against the one that loses most, if one is clear."""
    rows = groups[groups["measure"] == "net_benefit"].dropna(subset="difference")
    ends = rows.iloc[np.argsort((rows["difference"] * rows["people"]).to_numpy())].to_dict(
        "records"
    )
    if len(ends) < 2 or not ends[0]["difference"] < -ROUNDING < ROUNDING < ends[-1]["difference"]:
        return ""
    pair = ends[-1], ends[0]
    sizes = [abs(row["difference"]) for row in pair]
    if not any(change_of(row).distinct for row in pair) or min(sizes) < NEGLIGIBLE * max(sizes):
        return ""

    def fares(row: Any, verb: str, sign: int) -> str:
        shown = mean_of(scaled(change_of(row), sign))
        each = units.money(number(sign * row["difference"], digits=1) if shown == "0" else shown)
        unclear = "" if change_of(row).distinct else " (not clearly)"
        return f"those aged {row['age_group']} {_earners(row['wage_group'])} {verb} {each}{unclear}"

    def money(value: float) -> str:
        return units.money(_figure(value, pair[0]["difference"] - pair[1]["difference"]))

    accounts = _accounts(groups)[list(REASONS)].to_dict("index")
    winner, loser = (pd.Series(accounts[row["age_group"], row["wage_group"]]) for row in pair)
    gaps = (winner - loser).sort_values(ascending=False)
    # A second reason is given where the first leaves much of the gap open.
    main = gaps.index[: 1 if gaps.iloc[0] > 2 / 3 * gaps.sum() else 2]
    reasons = [f"{REASONS[p]} ({money(winner[p])} against {money(loser[p])})" for p in main]
    return (
        f"Per person under {name}, {fares(pair[0], 'gain', 1)}, while "
        f"{fares(pair[1], 'lose', -1)}. They differ mainly in {' and in '.join(reasons)}."
    )


def accounts_block(name: str, groups: pd.DataFrame, units: Units) -> Block:
    table = _accounts(groups).drop(columns="Transfers less the bill").dropna(how="all")
    return Block(
        f"Why each group gains or loses under {name}",
        f"{units.label('Mean gains per person')}. The first five add up to the net benefit, but "
        "for rounding. The bill includes the cost of raising it, and is shared in proportion to "
        "income.",
        table.map(_figure, among=table.abs().max(axis=None)).reset_index(names=["Age", "Wage"]),
        labels=2,
        fold=WHO_WINS,
    )
