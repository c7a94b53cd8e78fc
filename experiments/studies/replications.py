"""Run published models against their published numbers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from agents.errors import InputError, suggestion, warn
from calibration.agreement import Replication
from calibration.companions.checks import (
    aum_lee_shin,
    forslid_herzing,
    gollier,
    gregory_menzio_wiczer,
    toxvaerd,
)
from calibration.estimation import replication
from calibration.estimation.johns_hopkins import find_johns_hopkins
from calibration.growth import replication as harvey_kattuman
from calibration.growth.ecdc import find_ecdc
from experiments import reporting
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Progress
from experiments.studies import companions


class Model(NamedTuple):
    """`run` takes the folder of data if it needs one, and otherwise nothing.

    `find` gives the place of those data within a folder, or None.
    """

    run: Callable[..., Replication]
    needs_data: bool = False
    find: Callable[[Path], Path | None] = lambda folder: folder


MODELS = {
    "gollier": Model(gollier.replicate),
    "forslid-herzing": Model(forslid_herzing.replicate),
    "toxvaerd": Model(toxvaerd.replicate),
    "aum-lee-shin": Model(aum_lee_shin.replicate),
    "gregory-menzio-wiczer": Model(gregory_menzio_wiczer.replicate),
    "chudik-pesaran-rebucci": Model(
        replication.replicate, needs_data=True, find=find_johns_hopkins
    ),
    "harvey-kattuman": Model(harvey_kattuman.replicate, needs_data=True, find=find_ecdc),
}
# Each paper's experiment on the agents. It takes a number of people, or None for its own.
EXPERIMENTS: dict[str, Callable[[int | None, Progress], Replication]] = {
    "gollier": companions.gollier.run,
    "forslid-herzing": companions.forslid_herzing.run,
    "toxvaerd": companions.toxvaerd.run,
    "aum-lee-shin": companions.aum_lee_shin.run,
    "gregory-menzio-wiczer": companions.gregory_menzio_wiczer.run,
    "harvey-kattuman": companions.harvey_kattuman.run,
}
FEWEST_PEOPLE = 100_000  # ten first cases, in two of the experiments


@dataclass(frozen=True, eq=False)
class Replications(Saveable):
    """`models` has each model's checks, curves and notes, by name."""

    COMMAND = "replicate"

    models: dict[str, Replication]
    command: str = "stayhome replicate --out DIR"

    @property
    def checks(self) -> pd.DataFrame:
        tables = [result.checks.assign(model=name) for name, result in self.models.items()]
        return pd.concat(tables, ignore_index=True)

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.models.values())

    def agreement(self) -> str:
        """The agreement figures and the known gaps, as Markdown."""
        return reporting.report_of(self).attachments["agreement.md"]

    def _contents(self) -> Contents:
        files = {"replication.csv": self.checks}
        for name, result in self.models.items():
            files |= {f"{name}-{table}.csv": rows for table, rows in result.tables.items()}
        return Contents(files, {"passed": self.passed, "models": list(self.models)})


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
    if data and name is None:
        names = _with_their_data(names, data)
    if data and not any(MODELS[chosen].needs_data for chosen in names):
        warn([f"{data} is not read: no outside data are needed for {', '.join(names)}."])
    return names


def _with_their_data(names: list[str], data: Path) -> list[str]:
    """A folder may hold the data of only some models, but not of none."""
    needy = [name for name in names if MODELS[name].needs_data]
    absent = [name for name in needy if not MODELS[name].find(data)]
    if absent == needy:
        raise InputError(
            f"{data}: holds the data of neither {' nor '.join(needy)}. docs/data.md says where "
            "they come from."
        )
    warn(f"{name} is left out: its data are not in {data}." for name in absent)
    return [name for name in names if name not in absent]


def _check_agents(names: list[str], agents: bool, size: int | None) -> None:
    if size is not None and not agents:
        raise InputError("--size is the number of agents. Add --agents, or leave it out.")
    if size is not None and size < FEWEST_PEOPLE:
        raise InputError(
            f"--size {size} leaves too few first cases. Give {FEWEST_PEOPLE:,} or more."
        )
    if agents and not EXPERIMENTS.keys() & set(names):
        checked = ", whose agents `stayhome validate` checks" if MODELS[names[0]].needs_data else ""
        warn([f"--agents adds nothing to {names[0]}{checked}."])


def _command(name: str | None, data: Path | None, agents: bool, size: int | None) -> str:
    """What gives these results again, with no path of this computer."""
    words = [name, agents and "--agents", size and f"--size {size}", data and "--data FOLDER"]
    return " ".join(["stayhome replicate", *(word for word in words if word), "--out DIR"])


def _joined(model: Replication, agents: Replication) -> Replication:
    checks = pd.concat(
        [each.checks for each in (model, agents) if len(each.checks)], ignore_index=True
    )
    tables, notes = model.tables | agents.tables, [*model.notes, *agents.notes]
    return replace(model, checks=checks, tables=tables, notes=notes)


def replicate(
    name: str | None = None,
    *,
    data: str | Path | None = None,
    agents: bool = False,
    size: int | None = None,
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> Replications:
    """Replicate one model; or all, leaving out those whose data are not in the folder `data`.

    `agents` adds each paper's central experiment on the agent engine, which takes minutes. `size`
    replaces the number of people in all of those runs. `progress` is called with the share that is
    done.
    """
    data = None if data is None else Path(data).expanduser()
    names = _choose(name, data)
    _check_agents(names, agents, size)
    models: dict[str, Replication] = {}

    def report(part: float) -> None:
        if progress:
            progress((len(models) + part) / len(names))

    with claim(out) as folder:
        for chosen in names:
            model = MODELS[chosen]
            result = model.run(data) if model.needs_data else model.run()
            if agents and chosen in EXPERIMENTS:
                result = _joined(result, EXPERIMENTS[chosen](size, report))
            report(1)
            models[chosen] = result
        results = Replications(models, _command(name, data, agents, size))
        folder.publish(results)
    return results
