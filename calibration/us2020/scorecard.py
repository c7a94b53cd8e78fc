"""What policies were measured to do, beside what they do here. docs/evidence.md gives the sources.

A check that a fit is tuned to becomes a fit, and must then be marked as one.
"""

from collections.abc import Iterator

import numpy as np

from calibration.us2020.evidence import PEOPLE, Measured, Row, percent

SET, FITTED, CHECKED = "set", "fitted", "checked"
NO_EXTRA_SPREAD = (
    "Few workers here give up a wage to stay home, so need has few to send back. A lack of money "
    "instead idles workers, who then meet fewer people."
)


def _nothing(measured: Measured) -> float:
    return 0


def _days_worked_ill(measured: Measured) -> float:
    return (1 - measured["ill at home paid"]) / (1 - measured["ill at home unpaid"])


def _of_illness() -> Iterator[Row]:
    yield Row("Ill workers at home, unpaid, %", "52", SET, percent("ill at home unpaid"))
    yield Row("Ill workers at home, on full pay, %", "72", SET, percent("ill at home paid"))
    yield Row(
        *("Days worked while ill, with paid leave over without", "0.81 (0.67 to 0.96)", CHECKED),
        *(_days_worked_ill, (0.67, 0.96), lambda m: 1),
        cause="The two surveys disagree. Five members are set to this one instead.",
    )
    yield Row(
        *("Influenza after a state requires sick pay, %", "-11", CHECKED),
        *(percent("leave in an influenza"), None, _nothing),
        cause="Only the newly covered change their ways, and only while they have symptoms.",
    )
    yield Row(
        *("Cases after federal sick leave, %", "-35", CHECKED),
        *(percent("federal leave"), None, _nothing),
        cause="Most workers had leave, or were home anyway. The real leave also paid for "
        "quarantine and child care, and the study's states differed in more than leave.",
    )


def _of_behaviour() -> Iterator[Row]:
    yield Row("Adults at home all day in early April, %", "48", FITTED, percent("home all day"))
    name = "Of those working at home in October, with a closed workplace, %"
    yield Row(name, "64", FITTED, percent("sent home"))
    for when, observed in (("spring", "-82"), ("September", "-60")):

        def contacts(measured: Measured, when: str = when) -> float:
            return 100 * (1 - measured["leak"]) * measured[f"away in {when}"]

        yield Row(
            *(f"Adults' contacts outside the home in {when}, %", observed, CHECKED),
            *(contacts, None, _nothing),
            cause="Those who are out keep all of their contacts here, but for the people at home. "
            "The survey's baseline is from 2015.",
        )
    yield Row(
        *("Infections by 12 March, thousands", "109 (very uncertain)", CHECKED),
        lambda m: m["infected early"] * PEOPLE / 1e3,
        cause="Deaths in late March need more early cases at this fatality, and imports are "
        "assumed to be steady.",
    )


def _of_spending() -> Iterator[Row]:
    """Those that are `SET` gave the defaults of [savings], in a prototype."""
    for name, observed, key in (
        ("", "25 to 50", "by all"),
        (", with no savings", "68", "with none"),
        (", with much", "near 0", "with much"),
    ):
        yield Row(f"A payment spent in two weeks{name}, %", observed, SET, percent(f"spent {key}"))
    for name, key, use, *both in (
        ("Spending at its lowest, {}, %", "lowest spending", FITTED, "-29", "-36"),
        ("Spending in June, {}, %", "spending in June", FITTED, "-2", "-15"),
        ("Its jump in April 2020, {}, points", "jump in April", FITTED, "14", "4"),
        ("Its jump in January 2021, {}, points", "jump in January", CHECKED, "11.5", "7.6"),
        ("Its jump in March 2021, {}, points", "jump in March", CHECKED, "11", "3"),
    ):
        for end, own in zip(("poorest", "richest"), both, strict=True):
            row = Row(name.format(end), own, use, percent(f"{key}, {end}"))
            cause = "The tracker's areas differ less than earners do, and payments took weeks."
            yield row._replace(naive=_nothing, cause=cause) if use == CHECKED else row
    yield Row(
        *("The $600 supplement's effect on all spending, %", "2.7", CHECKED),
        *(percent("supplement on spending"), None, _nothing),
        cause="Here only those with almost no cash spend it quickly. In the study, most did.",
    )


def _of_incomes() -> Iterator[Row]:
    name = "The payments' effect on employment, points"
    yield Row(name, "about 0", CHECKED, percent("cash on work"), naive=_nothing)
    yield Row(
        *("Extra infections where nobody has savings, unsupported, %", "above 0", CHECKED),
        *(percent("extra spread unsupported"), (0, np.inf), _nothing),
        cause=NO_EXTRA_SPREAD,
    )
    yield Row(
        *("Points by which income support lowers that", "half of it", CHECKED),
        lambda m: 100 * (m["extra spread unsupported"] - m["extra spread supported"]),
        *((0, np.inf), _nothing),
        cause=NO_EXTRA_SPREAD,
    )
    for source, observed in (("payments", "11.7"), ("benefits", "5.5")):

        def millions(measured: Measured, source: str = source) -> float:
            return measured[f"lifted by {source}"] * PEOPLE / 1e6

        yield Row(
            *(f"People kept out of poverty by the {source}, millions", observed, CHECKED),
            *(millions, None, _nothing),
            cause="The line is half the median before taxes, and not the Census Bureau's, whose "
            "survey misses many benefits.",
        )


def rows() -> list[Row]:
    return [*_of_illness(), *_of_behaviour(), *_of_spending(), *_of_incomes()]
