"""What a fit found, as tables, and what to doubt in it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from agents.errors import listing
from calibration.fitting.inference import Posterior, Space
from calibration.fitting.noise import FigureNoise, scales
from calibration.fitting.observations import CHANGES
from calibration.fitting.places import Places
from calibration.fitting.predictions import trailing_mean
from experiments.studies.intervals import kept_within

MOST_AGENTS_CONFIRMING = 400_000
LOOSE = 0.5  # an interval that takes this much of its range pins nothing down


def parameter_table(space: Space, posterior: Posterior) -> pd.DataFrame:
    low, high = posterior.interval()
    at_edge = np.minimum(posterior.point, 1 - posterior.point) < 0.005
    status = np.select([high - low > LOOSE, at_edge], ["not pinned down", "at its bound"], "ok")
    columns = {"estimate": posterior.point, "low": low, "high": high}
    table = pd.DataFrame({name: space.values(point) for name, point in columns.items()})
    bounds = {"from": [p.low for p in space.parameters], "to": [p.high for p in space.parameters]}
    return table.rename_axis("setting").reset_index().assign(**bounds, status=status)


def doubts(parameters: pd.DataFrame, draws: pd.DataFrame, series: pd.DataFrame) -> list[str]:
    advice = {
        "not pinned down": "The data do not pin down {}: its interval is most of its range.",
        "at its bound": "The data push {} to the edge of its range. Widen it if you can.",
    }
    notes = [
        advice[r["status"]].format(r["setting"])
        for r in parameters.to_dict("records")
        if r["status"] in advice
    ]
    tied = draws.rank().corr().abs().where(np.triu(np.ones((draws.shape[1],) * 2, bool), 1)).stack()
    notes += [f"The data can hardly tell {a} from {b}." for a, b in tied[tied > 0.98].index]
    if len(missed := series.loc[series["persistence"] > 0.7, "series"]):
        notes.append(
            f"The model misses {listing(missed, 12)} on the same side for days on end, which "
            "intervals allow for only roughly."
        )
    return notes


def curves_of(
    model: Places, space: Space, posterior: Posterior, points: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    """The tables of curves, of series and of figures."""
    runs = [model(space.values(point)) for point in (posterior.point, *points)]
    shown = [scales(posterior.noises, run) for run in runs]
    places = [site.name for site in model.sites for _ in site.evidence]
    curves, rows, figures = [], [], []
    for at, (noise, place) in enumerate(zip(posterior.noises, places, strict=True)):
        if isinstance(noise, FigureNoise):
            stated = noise.figure.model_dump(mode="json", exclude={"place", "sectors"})
            sectors = " ".join(noise.figure.sectors or ())
            figures.append({"place": place, **stated, "sectors": sectors, "fitted": runs[0][at][0]})
            continue
        each = noise.observed
        name = f"{each.name} in {place}" if place else each.name
        best, *others = (
            scale[at] * trailing_mean(run[at], each.span)
            for scale, run in zip(shown, runs, strict=True)
        )
        spread, days = 1.96 * np.std(others, axis=0, ddof=1), np.arange(1, len(best) + 1)
        observed = pd.Series(each.values, each.days).reindex(days).to_numpy()
        labels = {"series": name, "measure": each.series.measure, "day": days}
        most = max(scale[at] for scale in shown)
        limits = (-most, 0) if each.series.measure in CHANGES else (0, most)
        limits = (-most, np.inf) if each.series.measure == "spending" else limits
        low, high = kept_within(limits, best, best - spread, best + spread)
        values = {"observed": observed, "fitted": best, "low": low, "high": high}
        curves.append(pd.DataFrame(labels | values))
        rows.append(
            {"series": name, "measure": each.series.measure, "values": len(each.days)}
            | {
                "rms_error": np.sqrt(np.nanmean((observed - best) ** 2)),
                "largest": np.abs(each.values).max(),
            }
            | {"scale": shown[0][at], "persistence": noise.persistence}
        )
    return (
        pd.concat(curves, ignore_index=True),
        pd.DataFrame(rows),
        pd.DataFrame(figures) if figures else None,
    )


def confirmed(
    model: Places, values: dict[str, float], series: pd.DataFrame, posterior: Posterior
) -> pd.DataFrame:
    """With how closely one run of agents meets each series at the fitted values."""
    sites = [
        replace(
            s,
            types=None,
            scenario=s.scenario.resized(min(s.scenario.population.size, MOST_AGENTS_CONFIRMING)),
        )
        for s in model.sites
    ]
    run, errors = Places(sites, model.parameters)(values), []
    for noise, scale, daily in zip(
        posterior.noises, scales(posterior.noises, run), run, strict=True
    ):
        if not isinstance(noise, FigureNoise):
            seen = noise.observed
            fitted = scale * trailing_mean(daily, seen.span)[seen.days - 1]
            errors.append(np.sqrt(np.mean((seen.values - fitted) ** 2)))
    return series.assign(rms_error_on_agents=errors)


def note_on_types(series: pd.DataFrame) -> str:
    gap = (series["rms_error_on_agents"] - series["rms_error"]) / series["largest"]
    return (
        "The values were fitted on types, whose own error is not in the intervals. On one run of "
        f"agents the error of a series is at most {max(0, gap.max()):.0%} of its largest value "
        "higher, by chance or by that error."
    )
