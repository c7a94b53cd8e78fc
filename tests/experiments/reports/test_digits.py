"""No figure has more digits than its interval supports."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.reports.digits import rounded
from experiments.reports.formats import figures_of, interval, number, plus_minus
from experiments.reports.units import Units
from experiments.studies.intervals import Estimate

NAN = math.nan


@pytest.mark.parametrize(
    ("parts", "text"),
    [
        ((190_314, 150_314, 230_314), "190,000 (150,000 to 230,000)"),
        ((190_314, 189_114, 191_514), "190,300 (189,100 to 191,500)"),
        ((190_314, 190_313, 190_315), "190,300"),
        ((190_314, NAN, NAN), "190,000"),
        ((499.2, -128, 1276), "500 (−100 to 1,300)"),
        ((-3.712, -6.2, -1.38), "−3.7 (−6.2 to −1.4)"),
        ((1204, 31, 2377), "1,200 (30 to 2,400)"),  # a clear gain stays one
        ((-7.96, -408, 392), "0 (−400 to 400)"),
        ((33_003, 21_870, 2_034_567), "30,000 (20,000 to 2.0m)"),
        ((999_960, 960_000, 1_040_000), "1.00m (960,000 to 1.04m)"),
        ((2.04e12, 1.5e12, 2.6e12), "2.0tn (1.5tn to 2.6tn)"),
        ((1e-9, -1e-8, 1e-8), "0"),
        ((NAN, NAN, NAN), "–"),
    ],
)
def test_an_interval_decides_the_digits(parts, text):
    assert interval(Estimate(*parts)) == text


def test_figures_without_bounds():
    assert [number(v) for v in (999.7, 0.012345, -12.04, 0)] == ["1,000", "0.0123", "−12.0", "0"]
    assert plus_minus(51.6512, 1.134) == "51.7 ± 1.1"
    assert plus_minus(0.4123, 0.52) == "0.4 ± 0.5"
    assert rounded(Estimate(1.2345e-7, 0.81e-7, 1.66e-7)) == (1.2e-7, 0.8e-7, 1.7e-7)


def read(text):
    for old, new in {"−": "-", ",": "", "m": "e6", "bn": "e9", "tn": "e12"}.items():
        text = text.replace(old, new)
    return float(text)


@given(st.floats(-9, 9), st.floats(0.05, 9), st.integers(-2, 12))
def test_rounding_is_small_beside_the_margin_and_keeps_the_verdict(mean, half, power):
    exact = Estimate(*(10.0**power * part for part in (mean, mean - half, mean + half)))
    shown = Estimate(*map(read, figures_of(exact)))
    assert shown == pytest.approx(exact, abs=10.0**power * half / 5.9)
    assert shown.low < shown.mean < shown.high
    assert shown.distinct == exact.distinct or min(abs(exact.low), abs(exact.high)) < 1e-5


@pytest.mark.parametrize(
    ("currency", "text"),
    [
        ("$", "+$500 (−$100 to +$1,300)"),
        ("R$", "+R$500 (−R$100 to +R$1,300)"),
        ("kr", "+500 kr (−100 to +1,300)"),
        ("", "+500 (−100 to +1,300)"),
    ],
)
def test_a_sign_goes_before_money_and_a_word_after(currency, text):
    assert interval(Estimate(499, -128, 1276), True, Units(currency)) == text
