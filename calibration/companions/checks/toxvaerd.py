"""Toxvaerd's closed forms, against integration and against fixed steps."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calibration.companions.toxvaerd import EXAMPLE, Parameters, closed_form, integrate, simulate
from calibration.replication import Replication, Row, as_table, row
from calibration.tables import stack

QUANTITIES = {
    "peak": "height of the plateau",
    "plateau_start": "start of the plateau, day",
    "plateau_end": "end of the plateau, day",
    "final_size": "final size",
}
# Integration stops at the threshold, so the plateau's height is no check of it.
INTEGRATION = {"plateau_start": 1e-6, "plateau_end": 1e-6, "final_size": 1e-9}
STEPS = {
    1.0: {"peak": 1e-9, "plateau_start": 3, "plateau_end": 3, "final_size": 0.002},
    0.1: {"peak": 1e-9, "plateau_start": 0.5, "plateau_end": 0.5, "final_size": 0.0002},
}
VARIANTS: dict[str, dict[str, float]] = {
    "example": {},
    "β = 0.3": {"transmission": 0.3},
    "γ = 0.11": {"recovery": 0.11},
    "c = 0.6": {"distancing_cost": 0.6},
    "πI = −12": {"infected_payoff": -12},
}
NOTES = [
    "Toxvaerd: the paper has no numbers, so the references are its closed forms, for an "
    "uncalibrated example. By those, the final size rises with β and falls with γ here; the "
    "paper's Table 2 has the opposite signs."
]


def _measure(path: pd.DataFrame) -> pd.Series:
    plateau = path["day"][path["exposure"] < 1]
    size = 1 - path["susceptible"].iloc[-1]
    return pd.Series([path["infected"].max(), plateau.min(), plateau.max(), size], list(QUANTITIES))


def _rows(
    case: str, method: str, exact: pd.Series, computed: pd.Series, tolerances: dict[str, float]
) -> Iterator[Row]:
    for name, tolerance in tolerances.items():
        yield row(case, f"{QUANTITIES[name]} ({method})", exact[name], computed[name], tolerance)


def replicate(parameters: Parameters = EXAMPLE) -> Replication:
    rows: list[Row] = []
    exact, paths = {}, {}
    for name, changes in VARIANTS.items():
        variant = replace(parameters, **changes)
        exact[name] = closed_form(variant)
        rows += _rows(name, "integrated", exact[name], integrate(variant), INTEGRATION)
    for step, tolerances in STEPS.items():
        path = paths["distancing"] = simulate(parameters, step=step)
        method = f"steps of {step:g} day"
        rows += _rows("example", method, exact["example"], _measure(path), tolerances)
    paths["no distancing"] = simulate(parameters, step=min(STEPS), distancing=False)
    tables = {
        "daily": stack({name: path[:: round(1 / min(STEPS))] for name, path in paths.items()}),
        "closed_forms": pd.DataFrame(exact).T.rename_axis("case").reset_index(),
    }
    return Replication("toxvaerd", as_table(rows), tables, NOTES)
