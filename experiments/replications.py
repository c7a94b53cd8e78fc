"""Run published models against their published numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from agents.errors import InputError, suggestion, warn
from calibration.companions.checks import aum_lee_shin, forslid_herzing, gollier, toxvaerd
from calibration.estimation import replication
from calibration.replication import Replication
from experiments.folder import Contents, Saveable, claim
from experiments.reports.companions.agreement import agreement_markdown
from experiments.reports.companions.aum_lee_shin import aum_lee_shin_page
from experiments.reports.companions.forslid_herzing import forslid_herzing_page
from experiments.reports.companions.gollier import gollier_page
from experiments.reports.companions.overview import replications_page
from experiments.reports.companions.toxvaerd import toxvaerd_page
from experiments.reports.estimate import paper_page
from experiments.reports.page import Page


class Model(NamedTuple):
    """`run` takes the folder of data if it needs one, and otherwise nothing."""

    run: Callable[..., Replication]
    page: Callable[[Replication], Page]
    needs_data: bool = False


MODELS = {
    "gollier": Model(gollier.replicate, gollier_page),
    "forslid-herzing": Model(forslid_herzing.replicate, forslid_herzing_page),
    "toxvaerd": Model(toxvaerd.replicate, toxvaerd_page),
    "aum-lee-shin": Model(aum_lee_shin.replicate, aum_lee_shin_page),
    "chudik-pesaran-rebucci": Model(replication.replicate, paper_page, needs_data=True),
}


@dataclass(frozen=True, eq=False)
class Replications(Saveable):
    """`models` has each model's checks, curves and notes, by name."""

    models: dict[str, Replication]

    @property
    def checks(self) -> pd.DataFrame:
        tables = [result.checks.assign(model=name) for name, result in self.models.items()]
        return pd.concat(tables, ignore_index=True)

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.models.values())

    def agreement(self) -> str:
        """The agreement figures and the known gaps, as Markdown."""
        return agreement_markdown(self.models.values())

    def page(self) -> Page:
        return replications_page(
            [(result, MODELS[name].page(result)) for name, result in self.models.items()]
        )

    def _contents(self) -> Contents:
        files = {
            "replication.csv": self.checks,
            **{
                f"{name}-{table}.csv": rows
                for name, result in self.models.items()
                for table, rows in result.tables.items()
            },
            "agreement.md": self.agreement(),
            "report.html": self.page().html(),
        }
        return Contents("replicate", files, {"passed": self.passed, "models": list(self.models)})


def _choose(name: str | None, data: Path | None) -> list[str]:
    if name is None:
        names = [known for known, model in MODELS.items() if data or not model.needs_data]
    elif name not in MODELS:
        raise InputError(f"{name!r} is not a model to replicate. {suggestion(name, MODELS)}")
    elif MODELS[name].needs_data and data is None:
        raise InputError(f"{name} needs outside data. Name their folder with --data FOLDER.")
    else:
        names = [name]
    if data and not data.is_dir():
        raise InputError(f"{data}: is not a folder. Name the folder that holds the data.")
    if data and not any(MODELS[chosen].needs_data for chosen in names):
        warn([f"{data} is not read: no outside data are needed for {', '.join(names)}."])
    return names


def replicate(
    name: str | None = None,
    *,
    data: str | Path | None = None,
    out: str | Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> Replications:
    """Replicate one model; or all, leaving out those that need `data` if none is given.

    `progress` is called with the share that is done.
    """
    data = None if data is None else Path(data).expanduser()
    names, models = _choose(name, data), {}
    with claim(out) as folder:
        for chosen in names:
            model = MODELS[chosen]
            models[chosen] = model.run(data) if model.needs_data else model.run()
            if progress:
                progress(len(models) / len(names))
        results = Replications(models)
        folder.publish(results)
    return results
