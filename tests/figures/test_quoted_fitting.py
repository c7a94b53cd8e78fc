"""The figures of docs/fitting.md."""

import pytest
from manual import Page

from calibration.estimation.simulation import simulation_study
from experiments.studies import us2020, yardsticks


@pytest.mark.slow
def test_the_estimators_on_simulated_epidemics():
    study = simulation_study(1000).query("quantity == 'lambda'").set_index("estimator")
    two_step, trajectory = (
        100 * study.loc[name, ["median_ratio", "coverage"]] for name in ("two-step", "trajectory")
    )
    with Page("fitting") as page:
        page.says(
            "1,000 simulated epidemics, the two-step λ has a median of {}%", two_step.median_ratio
        )
        page.claims("intervals never cover it", two_step.coverage == 0, two_step.coverage)
        page.says("median is {}%, and its coverage {}%", *trajectory)


@pytest.mark.figures
def test_the_forecasts_of_spring_2020(data):
    spring = us2020.spring_2020(data)
    troughs, hub = spring.troughs, spring.hub_summary.set_index("cut_off")["ensemble"].dropna()
    errors = spring.forecast_errors.set_index(["cut_off", "method"])
    with Page("fitting") as page:
        page.says("It fits {} parameters", len(spring.fitted.parameters))
        for label in ("Observed", "Predicted"):
            page.row(page.table("q1"), label, 100 * troughs[label.lower()])
        page.says("missed by {} points", 100 * (troughs.predicted - troughs.observed)[0])
        for day in us2020.CUT_OFFS:
            own = errors.loc[str(day)].loc[list(yardsticks.METHODS)]
            relative = 100 * own.relative_error
            figures = [own.observed.iloc[0], *relative, *100 * hub[hub.index == str(day)]]
            page.row(page.table("This model"), f"From {day.day} {day:%B}", figures)
        reported = spring.fitted.series.set_index("measure")["scale"]["deaths"]
        page.claims("only a quarter of the fitted model's", round(1 / reported) == 4, reported)
        page.says("about {} times too many infections", 1 / reported)
