"""The US transfers of March 2020, in dollars a day, as examples/us2020_package.toml has them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from abm.settings.fit import Figure
from abm.settings.inputs import Inputs
from abm.settings.scenario import Scenario
from abm.settings.transfers import Transfer
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.predictions import predict

SUPPLEMENT_FROM, SUPPLEMENT_TO = date(2020, 4, 5), date(2020, 7, 31)
YEARS_END = date(2020, 12, 31)
CLAIMANTS = {"kind": "unemployment_benefit", "take_up": 0.8, "ages": [16, 120]}  # an assumption
POLICIES: dict[str, dict[str, Any]] = {
    # The median state's: half the wage, from $50 to $456 a week (Ganong, Noel and Vavra 2020).
    "state_benefit": CLAIMANTS | {"rate": 0.5, "floor": 7.14, "cap": 65.14, "end": YEARS_END},
    "supplement": CLAIMANTS | {"supplement": 85.71, "start": SUPPLEMENT_FROM, "end": SUPPLEMENT_TO},
    "impact_payment": {"kind": "cash", "once": True, "start": date(2020, 4, 15)}
    | {"amount": 1200, "per_child": 500, "income_limit": 75_000},
    "sick_leave": {"kind": "sick_pay", "rate": 1, "cap": 365, "take_up": 0.5}
    | {"start": date(2020, 4, 1), "end": YEARS_END},
}
SUPPLEMENT_EFFECT = -0.0065  # on employment (Ganong et al. 2022)


def with_only(scenario: Scenario, *names: str, more: Sequence[dict[str, Any]] = ()) -> Scenario:
    """With these parts of the package, and no other transfer but `more`."""
    others = [policy for policy in scenario.policy if not isinstance(policy, Transfer)]
    own = [{"name": name, **POLICIES[name]} for name in names]
    return scenario.replace({"policy": [*own, *more, *others]})


def without(scenario: Scenario, *names: str) -> Scenario:
    return with_only(scenario, *(name for name in POLICIES if name not in names))


def effect_of_the_supplement(
    scenario: Scenario, inputs: Inputs, types: OnTypes | None, replicate: int = 0
) -> float:
    """On employment while it was paid. The study measured only the search for jobs, so spending
    saves none here."""
    assert scenario.start_date
    days = (SUPPLEMENT_TO - scenario.start_date).days + 1
    own = scenario.replace({"days": days, "savings.pass_through": 0})
    figure = Figure(measure="employment", start=SUPPLEMENT_FROM, value=0, error=1)
    paid, unpaid = (
        1 + predict(each, inputs, [figure], types, replicate)[0][0]
        for each in (without(own), without(own, "supplement"))
    )
    return float(paid / unpaid - 1)
