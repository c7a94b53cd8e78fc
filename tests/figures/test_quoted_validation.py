"""The figures of docs/validation.md."""

from functools import cache

import pytest
from manual import Page

import stayhome
from calibration import validation
from calibration.companions.checks.toxvaerd import closed_form
from experiments.studies.companions.forslid_herzing import PUBLISHED
from experiments.studies.companions.ranking import compare_ranks
from experiments.studies.companions.runs import means

# By the start of a row: the checks whose largest error it gives.
CHECKS = {
    "i_t against": "quantity == 'largest gap of i_t from the limit'",
    "λ_t against λ(": "quantity == 'largest gap of λ_t from eq. 19'",
    "λ_t against the distribution": "quantity == 'largest gap of λ_t from eq. 16'",
    "The limit against": "section == 'limit'",
    "The 15 employment losses": "section == 'table 1'",
}
MODELS = {
    "chudik-pesaran-rebucci": "Chudik",
    "gollier": "Gollier",
    "forslid-herzing": "Forslid",
    "toxvaerd": "Toxvaerd",
    "aum-lee-shin": "Aum",
    "gregory-menzio-wiczer": "Gregory",
    "harvey-kattuman": "Harvey",
}
NEED_DATA = ("chudik-pesaran-rebucci", "harvey-kattuman")


def test_where_the_papers_text_differs_from_its_equations():
    peak, size, choice = validation.text_against_equations()
    with Page("validation") as page:
        table, ours = page.table("Text"), "Equations, and agents"
        page.row(table, "Day of the peak", [peak.reference, peak.computed])
        page.row(table, "Final size", [size.computed], ours)
        page.row(table, "Voluntary isolation", [choice.reference, choice.computed], ours)


@pytest.mark.figures
def test_the_errors_of_the_checks():
    checks = stayhome.validate().checks.eval("error = abs(computed - reference)")
    with Page("validation") as page:
        table = page.table("Error, seed 1")
        for label, which in CHECKS.items():
            own = checks.query(which)
            page.row(table, label, [own.tolerance.max(), own.error.max()])
        (slope,) = checks.query("section == 'convergence'").itertuples()
        page.row(table, "Slope", [slope.reference, slope.tolerance, slope.computed])


@cache
def replicated(name, data=None):
    agents = name not in NEED_DATA  # neither of those has a check on agents
    return stayhome.replicate(name, data=data, agents=agents).models[name]


@pytest.mark.figures
@pytest.mark.parametrize("name", MODELS)
def test_the_figures_that_a_published_model_meets(name, request):
    found = (
        replicated(name, request.getfixturevalue("data")) if name in NEED_DATA else replicated(name)
    )
    counts = [found.checks.status.eq(status).sum() for status in ("ok", "known_gap")]
    with Page("validation") as page:
        page.row(page.table("Main gap"), MODELS[name], counts, "Figures met; gaps")


@pytest.mark.figures
def test_gollier_on_agents():
    tables = replicated("gollier").tables
    runs, published = tables["agents"], tables["yardsticks"].set_index("case")["published"]
    costs = means(runs, "voluntary")["total_cost"]
    with Page("validation") as page:
        distance = (means(runs, "paper")["total_cost"] - published).abs().max()
        page.says("total cost is met within {} points", distance)
        is_cheaper = costs["confine 90%"] < costs["shelter seniors"]
        page.claims("confining 90% becomes cheaper than sheltering seniors", is_cheaper, costs)


@pytest.mark.figures
def test_forslid_and_herzing_on_agents():
    runs = replicated("forslid-herzing").tables["agents"]
    errors = (means(runs, "paper") - PUBLISHED).abs().max()
    chosen = runs.query("variant == 'voluntary'")
    measures = ("peak", "recovered", "output_change")
    kept = [name for name in measures if not compare_ranks(PUBLISHED[name], chosen, name).reversed]
    with Page("validation") as page:
        page.says("met within {} and {} a day", errors["peak"], errors["peak_day"])
        page.claims("only their ranking by peak survives", kept == ["peak"], kept)


@pytest.mark.figures
def test_toxvaerd_on_agents():
    agents = means(replicated("toxvaerd").tables["agents"], "paper").loc["example"]
    days = [each[f"plateau_{end}"] for each in (agents, closed_form()) for end in ("start", "end")]
    with Page("validation") as page:
        page.says("from day {} to {}, against his {} to {}.", *days)


@pytest.mark.figures
def test_aum_lee_and_shin_on_agents():
    lockdown = means(replicated("aum-lee-shin").tables["agents"], "paper").loc["lockdown"]
    with Page("validation") as page:
        page.says("costs low earners {} as much", lockdown["q1"] / lockdown["q4"])


@pytest.mark.figures
def test_gregory_menzio_and_wiczer_on_agents():
    found = replicated("gregory-menzio-wiczer")
    paths, missed = found.tables["paths"], [*found.checks.query("status == 'miss'").case]
    gap = (paths.agents - paths.model).abs().max()
    with Page("validation") as page:
        page.says("met within {} points over {} months", gap, len(paths))
        page.claims("The last month just misses", missed == ["month 50"], missed)
