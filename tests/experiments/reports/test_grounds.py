"""What a report says that its answer rests on, and why groups fare differently."""

import re
import warnings
from datetime import date

import numpy as np
import pandas as pd
import pytest
from helpers import replacement, scenario
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg

import experiments
from abm import Scenario
from experiments.reports import fonts, page_of
from experiments.reports.figures import images, panels, time_series
from experiments.reports.grounds import grounds, grounds_of_a_search, weak_evidence
from experiments.reports.numerals import Numeral, Numerals
from experiments.reports.units import Units
from experiments.reports.winners import accounts_block, why_signs_differ


def groups(*rows, margin=5):
    """From each group's age, people, transfers, share of the bill, health and income."""
    return pd.DataFrame(
        {"age_group": age, "wage_group": "q4", "people": people, "measure": measure}
        | {"difference": change, "low": change - margin, "high": change + margin}
        for age, people, paid, bill, health, income in rows
        for measure, change in {
            "transfers": paid,
            "cost_of_funds": bill - paid,
            "health_cost": -health,
            "income_cost": -income,
            "isolation_cost": 0,
            "net_benefit": paid - bill + health + income,
        }.items()
    )


YOUNG = ("20-39", 100, 500, 3000, 100, -600)  # loses 3,000


@pytest.mark.parametrize(
    ("older", "reason"),
    [
        ((500, 3000, 5000, -600), "in health (+$5,000 against +$100)."),
        ((5400, 3000, 100, -600), "share of the bill (+$2,400 against −$2,500)."),
        ((2500, 3000, 3000, -600), "(+$3,000 against +$100) and in transfers less"),
    ],
)
def test_the_reason_for_opposite_signs_is_the_part_that_differs(older, reason):
    rows = groups(YOUNG, ("40-64", 100, *older), ("0-19", 1, 9000, 0, 0, 0))
    text = why_signs_differ("it", rows, Units("$"))
    assert re.search(r"40-64 in the top .* gain \$1,900, .* 20-39 .* lose \$3,000", text)
    assert reason in text


def test_no_reason_is_given_for_one_sign_or_for_noise():
    assert not why_signs_differ("it", groups(YOUNG, ("65+", 9, 0, 10, 0, 0)))
    assert not why_signs_differ("it", groups(YOUNG, ("65+", 9, 99, 0, 0, 0), margin=9000))


def test_a_groups_account_shows_its_share_of_the_bill():
    (row,) = accounts_block("it", groups(YOUNG), Units()).table.to_numpy()
    assert " ".join(row) == "20-39 q4 +500 −3,000 +100 −600 0 −3,000"


def test_weak_evidence_is_named_for_the_kind_of_policy_and_only_on_a_preset():
    sick_pay = {"policy": [{"kind": "sick_pay", "rate": 1}]}
    (note,) = weak_evidence(Scenario(preset="us2020").replace(sick_pay))
    assert note.startswith("Sick pay does far less")
    assert not weak_evidence(Scenario(preset="us2020"))
    assert not weak_evidence(Scenario().replace(sick_pay))


def test_only_an_interval_over_replicates_is_called_a_confidence_interval():
    preset = Scenario(preset="us2020", replicates=12)
    assert "confidence interval" in grounds([preset]).brief
    assert "confidence" not in grounds([preset], drawn=True).brief
    assert "cover 6 of the 12 calibrations" in grounds([preset], 6, drawn=True).brief
    assert "cover 6 of the 12 calibrations" in grounds_of_a_search({"": preset}).brief


@pytest.mark.slow
def test_one_run_of_each_calibration_on_types_says_so(few_types, quick_pages):
    base = Scenario(preset="us2020", solver="types", replicates=3, days=40)
    comparison = experiments.compare(base, base.replace({"policy": [replacement(0.8)]}))
    assert comparison.doubt["chance"].isna().all()
    page = page_of(comparison)
    assert "3 runs on types" in page.grounds.brief
    assert "--set solver=agents --set replicates=24" in page.grounds.brief
    assert not re.search(r"\bnan\b|\d simulated people|Monte Carlo error, ±", page.fragment())
    assert any("measures a payment for staying home" in note for note in page.caveats)


def test_two_diseases_get_no_verdict():
    base = scenario(500, 10, disease__initial_infected=0.05)
    page = page_of(experiments.compare(base, base.replace({"disease.r0": 12})))
    assert re.match("Per person, the epidemic costs .* more under “other”", page.answer[0])
    assert "worth" not in " ".join(page.findings)


def test_days_are_shown_as_dates_where_all_start_on_one():
    daily = pd.DataFrame({"day": range(1, 101), "infected": 0.1})
    early, late = (Scenario(start_date=date(2020, 2, d)).with_dates(daily) for d in (20, 21))
    (axes,) = time_series({"": early}).axes
    ticks = {tick.get_text(): tick.get_position()[0] for tick in axes.get_xticklabels()}
    assert (ticks["Mar"], ticks["May"], axes.get_xlabel()) == (11, 72, "2020")  # a leap year
    assert time_series({"": early[:8]}).axes[0].get_xlabel() == "February 2020"
    assert time_series({"a": early, "b": late}).axes[0].get_xlabel() == "day"


def test_a_name_that_the_usual_font_lacks_is_drawn_in_another():
    name = "\N{HIRAGANA LETTER NO}"  # which Matplotlib's own STIX has, but not its DejaVu Sans
    figure, (axes,) = panels(1)
    axes.legend(axes.plot([]), [name])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        FigureCanvasAgg(fonts.with_fallbacks(figure)).draw()
    family = axes.get_legend().get_texts()[0].get_fontfamily()[-1]
    assert ord(name) in font_manager.get_font(font_manager.findfont(family)).get_charmap()


def test_a_cells_number_is_where_matplotlibs_own_text_would_be():
    def drawn(add):
        figure, (axes,) = panels(1, height=1)
        axes.set_axis_off()
        add(axes)
        return figure

    def ink(figure):
        (canvas := FigureCanvasAgg(figure)).draw()
        rows, columns = (np.asarray(canvas.buffer_rgba())[..., 0] < 128).nonzero()
        return [rows.min(), rows.max(), columns.min(), columns.max()]

    text = "−1,400 to 80†"
    ours = drawn(lambda axes: axes.add_artist(Numerals([Numeral(0.3, 0.4, text, 12, "black")])))
    usual = drawn(lambda axes: axes.text(0.3, 0.4, text, size=12, ha="center"))
    assert ink(ours) == pytest.approx(ink(usual), abs=2)
    assert f">{text}</text>" in images(lambda: ours, "svg")["svg"].decode()
