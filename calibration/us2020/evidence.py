"""The evidence of 2020, row by row, with its aim. docs/evidence.md gives the sources."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calibration.fitting.news import daily_deaths
from calibration.us2020 import package
from calibration.us2020.files import Files
from calibration.us2020.measurements import AGES, INDUSTRIES, QUARTERS, UNPAID_QUARANTINE

Measured = Mapping[str, Any]
PEOPLE = 331.5e6  # in the census of 2020
TROUGHS = {"q1": -38.9, "q2": -30.1, "q3": -20.2, "q4": -14.7}
EMPLOYMENT_BY_AGE = dict(zip(AGES, (-32.3, -29.5, -11.8, -18.6), strict=True))
HOURS_AWAY, HOURS = 8.0, 24.0  # in a day of 2019 (American Time Use Survey)
SUPPLEMENT_DAYS = (package.SUPPLEMENT_TO - package.SUPPLEMENT_FROM).days + 1
UNEMPLOYED_IN_APRIL = 23.1e6  # BLS


class Row(NamedTuple):
    evidence: str
    observed: str
    use: str
    value: Callable[[Measured], float]
    aim: tuple[float, float] | None = None
    naive: Callable[[Measured], float] | None = None  # for what was not fitted
    cause: str = ""  # of a likely difference


def percent(name: str) -> Callable[[Measured], float]:
    return lambda measured: 100 * measured[name]


def _near(value: float, margin: float) -> tuple[float, float]:
    return value - margin, value + margin


def jobs_by_industry(files: Files) -> pd.Series:
    """The CES's change from February to April."""
    table = files.read(
        "ces_employment_by_supersector_monthly.csv", ["name"], [], ["2020-02", "2020-04"]
    )
    change = table.set_index("name").pipe(lambda jobs: jobs["2020-04"] / jobs["2020-02"] - 1)
    return change.reindex([*INDUSTRIES, "total nonfarm"])


def industries(files: Files, measured: Measured) -> pd.DataFrame:
    """The tracker's falls are deeper than the official ones, so ours are scaled to their total."""
    observed = jobs_by_industry(files)
    total, model = observed.pop("total nonfarm"), np.array([measured[name] for name in INDUSTRIES])
    columns = {"observed": observed, "model": model, "scaled": model * total / measured["all jobs"]}
    return pd.DataFrame(columns).assign(naive=total).rename_axis("industry").reset_index()


def _fitted(files: Files) -> Iterator[Row]:
    for name, (first, last) in QUARTERS.items():
        days = pd.date_range(f"2020-{first}", f"2020-{last}")
        deaths = daily_deaths(files.national_weekly_deaths, days).sum()

        def ratio(measured: Measured, name: str = name, deaths: float = deaths) -> float:
            return measured[name] * PEOPLE / deaths

        yield Row(
            f"Deaths from {name}, over those reported",
            f"{round(deaths, -3):,.0f} deaths",
            "fitted",
            ratio,
            (1, 1.4),
        )
    yield Row(
        "Deaths at 65 and over, %",
        "81",
        "fitted",
        lambda m: 100 * m["seniors"] * m["deaths at 65+"] / m["deaths"],
        _near(81, 7),
    )
    yield Row("Ever infected, %", "11.5 to 31", "fitted", percent("infected"), (12, 31))
    name = "Infected at 65+, over those at 18–49"
    yield Row(name, "0.37 to 0.48", "fitted", lambda m: m["infected by age"], (0.3, 0.7))
    for q, trough in TROUGHS.items():
        name = f"Employment at its lowest in {q}, %"
        yield Row(name, f"{trough}", "fitted", percent(q), _near(trough, 4))
    yield Row("Employment in December, %", "-8 to -11", "fitted", percent("December"), (-12, -7))
    for month, share in (("May", 35), ("August", 24)):
        yield Row(
            f"Working at home in {month}, %",
            f"{share}",
            "fitted",
            percent(month),
            _near(share, 10),
        )
    effect = 100 * package.SUPPLEMENT_EFFECT
    name = "The supplement's effect on employment, %"
    yield Row(name, f"{effect:.2f}", "fitted", percent("effect of the supplement"))


def _u_shape(measured: Measured) -> float:
    return 100 * (measured["35-64"] - max(measured[age] for age in AGES if age != "35-64"))


def _hours_at_home(measured: Measured) -> float:
    before, after = (
        HOURS - HOURS_AWAY * (1 + measured["time_away_scale"] * measured[name])
        for name in ("time away with no sick leave", "time away in April")
    )
    return 100 * (after / before - 1)


def _due_to_orders(measured: Measured) -> float:
    return 100 * (1 - measured["time away with no orders"] / measured["time away in April"])


def _checked(files: Files) -> Iterator[Row]:
    for age, change in EMPLOYMENT_BY_AGE.items():
        name = f"Employment in April at {age}, %"
        yield Row(name, f"{change}", "checked", percent(age), naive=percent("all jobs"))
    name = "Its U: points by which every other of those ages falls more than 35-64"
    yield Row(name, "6.8", "checked", _u_shape, (0, np.inf), lambda m: 0)

    def error(column: str) -> Callable[[Measured], float]:
        return lambda m: 100 * industries(files, m).eval(f"{column} - observed").abs().mean()

    name = "Employment in April by industry: mean error in points, once scaled to the CES's total"
    yield Row(name, "0", "not independent", error("scaled"), naive=error("naive"))
    name = "The fall in April's time away that is due to orders, %"
    yield Row(name, "12 to 75", "checked", _due_to_orders, naive=lambda m: 100)
    daily = package.POLICIES["supplement"]["supplement"]
    yield Row(
        *("The $600 supplement, $bn", "250", "checked"),
        lambda m: m["supplement"] * PEOPLE / 1e9,
        _near(250, 250 / 4),
        lambda m: UNEMPLOYED_IN_APRIL * SUPPLEMENT_DAYS * daily / 1e9,
    )
    yield Row(
        *("Its median replacement, %", "145", "checked"),
        percent("replacement"),
        _near(145, 145 / 4),
        lambda m: 100 * (0.5 + daily / m["median wage"]),
    )
    yield Row(
        *("The first Economic Impact Payments, $bn", "269", "checked"),
        lambda m: m["impact_payment"] * PEOPLE / 1e9,
        _near(269, 269 / 4),
        lambda m: (1200 - 700 * m["children"]) * PEOPLE / 1e9,
    )
    name = f"Workers who keep a quarantine on full pay, if {UNPAID_QUARANTINE:.0%} do without, %"
    unpaid = 100 * UNPAID_QUARANTINE
    yield Row(name, "94 to 96", "checked", percent("paid quarantine"), naive=lambda m: unpaid)
    name = "Federal sick leave's effect on hours at home, %"
    yield Row(name, "4.2", "checked", _hours_at_home, naive=lambda m: 0)


def rows(files: Files) -> list[Row]:
    return [*_fitted(files), *_checked(files)]


def table(
    wanted: Sequence[Row], agents: Sequence[Measured], members: Sequence[Measured]
) -> pd.DataFrame:
    """From replicates of the best member on agents, and from every member on types."""
    found = []
    for row in wanted:
        runs = np.array([row.value(each) for each in agents])
        # What only agents measure is the same for all members, and gives no range.
        spread = [row.value({**agents[0], **each}) for each in members]
        low, high = row.aim or (np.nan, np.nan)
        found.append(
            {"evidence": row.evidence, "observed": row.observed, "use": row.use}
            | {"aim_from": low, "aim_to": high, "agents": runs.mean()}
            | {"standard_error": pd.Series(runs).sem()}
            | dict.fromkeys(("mean_field", "lowest", "highest"), np.nan)
            | {"naive": row.naive(agents[0]) if row.naive else np.nan}
            | {"verdict": "" if not row.aim else "met" if low <= runs.mean() <= high else "missed"}
            | {"cause": row.cause}
        )
        if np.ptp(spread):
            found[-1] |= {"mean_field": spread[0], "lowest": min(spread), "highest": max(spread)}
    return pd.DataFrame(found)
