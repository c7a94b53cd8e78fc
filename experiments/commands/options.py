"""Arguments that several commands share."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from abm.settings.scenario import Scenario

ScenarioFile = Annotated[Path, typer.Argument(help="A scenario file (TOML).", metavar="SCENARIO")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", help="Change a setting, as in disease.r0=2.5.", metavar="KEY=VALUE"),
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Processes; by default all cores, if the work is long.")
]
Scheduler = Annotated[
    str | None, typer.Option(help="Run on the Dask scheduler at this address.", metavar="ADDRESS")
]


def _load_plugins(paths: list[Path] | None) -> None:
    for path in paths or ():
        from experiments.commands.plugins import load_plugin

        load_plugin(path)


Where = Annotated[
    list[str] | None,
    typer.Option(help="Keep only the data's rows with this value.", metavar="COLUMN=VALUE"),
]
ColumnNames = Annotated[
    list[str] | None,
    typer.Option(help="The name of one of the data's columns.", metavar="ROLE=NAME"),
]
# Reading the option loads the files, so a command has nothing more to do with it.
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        callback=_load_plugins,
        help="A Python file that registers your own rules, policies or measures. It is run.",
        metavar="FILE",
    ),
]


# An option takes one value, so those after the first arrive as arguments.
MoreFiles = Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")]
MoreNames = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")]


def ranges_option(help_text: str) -> Any:
    return typer.Option("--range", help=help_text, metavar="KEY=LOW:HIGH")


def pairs(options: list[str] | None, example: str) -> dict[str, str]:
    from agents.errors import InputError

    found: dict[str, str] = {}
    for option in options or ():
        key, equals, value = (part.strip() for part in option.partition("="))
        if not (key and equals and value):
            raise InputError(f"{option!r} needs a key and a value, as in {example}.")
        if key in found:
            raise InputError(f"{key} is given twice. Give it once, as in {example}.")
        found[key] = value
    return found


def ranges(options: list[str] | None, example: str, dated: bool = False) -> dict[str, Any]:
    from agents.errors import InputError

    def end(text: str) -> float | date:
        is_date = dated and re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip())
        return date.fromisoformat(text.strip()) if is_date else float(text)

    found = {}
    for key, text in pairs(options, example).items():
        try:
            low, high = map(end, text.replace(",", ":").split(":"))
        except ValueError:
            raise InputError(f"{key}={text} is not a range. Write it as in {example}.") from None
        found[key] = low, high
    return found


def day_or_date(text: str, flag: str) -> int | date:
    from agents.errors import InputError

    try:
        return int(text) if text.isdecimal() else date.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"{flag} {text}: give a day's number, or a date as in 2020-03-27."
        ) from None


def settings(changes: list[str] | None) -> dict[str, Any]:
    from abm.settings.scenario_text import parse_value

    return {key: parse_value(text) for key, text in pairs(changes, "--set disease.r0=2.5").items()}


def load(path: Path, changes: list[str] | None) -> "Scenario":
    from abm.settings.scenario import Scenario

    return Scenario.load(path, settings(changes))


def rows_where(options: list[str] | None) -> dict[str, str]:
    return pairs(options, "--where state=Ohio")


def column_names(options: list[str] | None) -> dict[str, str]:
    return pairs(options, "--column date=Datum")


def with_series_flags(
    scenario: "Scenario", where: list[str] | None, columns: list[str] | None
) -> "Scenario":
    """They add to the scenario's `fit.where` and `fit.columns`."""
    given = {"where": rows_where(where), "columns": column_names(columns)}
    changes = {f"fit.{k}": getattr(scenario.fit, k, {}) | v for k, v in given.items() if v}
    return scenario.replace(changes) if changes else scenario
