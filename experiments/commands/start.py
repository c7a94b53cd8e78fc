"""The commands to start with: init, check and examples."""

import os
from pathlib import Path
from typing import Annotated

import typer

from experiments.commands.options import (
    Changes,
    ColumnNames,
    MoreFiles,
    Plugins,
    ScenarioFile,
    Where,
    load,
    with_series_flags,
)
from experiments.locations import EXAMPLES, STARTER

PRESET = 'preset = "calibrated"\n'


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
    people: Annotated[
        Path | None,
        typer.Option(help="A person file to use, and to propose settings for.", metavar="FILE"),
    ] = None,
    country: Annotated[str | None, typer.Option(help="Its name or ISO code.")] = None,
    pathogen: Annotated[str | None, typer.Option(help="As in influenza_1918.")] = None,
) -> None:
    """Write a commented scenario to start from. A file that exists is kept."""
    from agents.errors import InputError
    from experiments.commands.terminal import plain

    text, remarks = STARTER.read_text("utf-8"), list[str]()
    text = text.replace(" scenario.toml", f" {plain(file.name)}")  # in the commands that it shows
    if people:
        if not people.is_file():
            raise InputError(f"--people: there is no file {people}. Check the path.")
        source = Path(os.path.relpath(people.resolve(), file.resolve().parent)).as_posix()
        text, remarks = _for_people(text, people, source)
    if country or pathogen:
        text, needed = _for_a_study(text, country, pathogen)
        remarks += needed
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(f"{file}: was not written ({error.strerror}). Name another.") from None
    for line in (*remarks, f"Wrote {file}. Edit it, and then: stayhome check {file}"):
        typer.echo(plain(line))


def _for_a_study(starter: str, country: str | None, pathogen: str | None) -> tuple[str, list[str]]:
    """The starter with those two, and what the user has still to give."""
    from abm.settings import pathogens
    from agents.countries.demography import demography_of
    from agents.countries.facts import WHERE_PUBLISHED, published
    from agents.errors import InputError

    try:
        pathogens.tables_of(pathogen)
    except ValueError as error:
        raise InputError(f"--pathogen: {error}.") from None
    lines, remarks = f'pathogen = "{pathogen}"\n' * bool(pathogen), list[str]()
    if country:
        known = demography_of(country)
        lines = f'country = "{known.name}"\n{lines}'
        starter = starter.replace(
            '# "us", "paper",', '# "us" means the country\'s built-in people. Or "paper",'
        )
        if known.iso3 not in published():
            needed = f"{known.name} is not built in, so give two figures under [facts]."
            remarks = [f"{needed} {WHERE_PUBLISHED}."]
            table = "[facts]  # both are needed\n# gdp_per_head = 10_000\n# gini = 0.4\n\n"
            starter = starter.replace("\n[population]\n", f"\n{table}[population]\n")
    return starter.replace(PRESET, PRESET + lines), remarks


def _for_people(starter: str, people: Path, source: str) -> tuple[str, list[str]]:
    """The starter with what the file suggests in place of its examples, and that in words."""
    from agents.errors import InputError
    from agents.surveys.proposal import propose
    from agents.tables.hints import quoted
    from experiments.commands.terminal import plain

    head, _, rest = starter.partition('source = "us"\n')
    head += f"source = {quoted(source)}\n"
    try:
        found = propose(people)
    except InputError as fault:
        return head + rest, [f"Could not tell any setting, since the file was not read. {fault}"]
    lines = [found.summary, *(f"Could not tell {what}." for what in found.unknown)]
    settings = [f"{key} = {value}  # {why}" for key, (value, why) in found.settings.items()]
    lines += ["Take away the # from each line below that is right:", *settings] * bool(settings)
    comments = "".join(f"# {plain(line)}\n" for line in lines)
    shown = [f"  # {line}" if line in settings else line for line in lines]
    return head + comments + rest[rest.index("\n[disease]") :], shown


def check(
    scenario: ScenarioFile,
    more_data: MoreFiles = None,
    data: Annotated[
        list[Path] | None, typer.Option(help="Observed series, as for fit.", metavar="FILE...")
    ] = None,
    where: Where = None,
    column: ColumnNames = None,
    changes: Changes = None,
    plugins: Plugins = None,
) -> None:
    """Show how a scenario and its files are read. Runs nothing."""
    from agents.errors import InputError
    from experiments.commands import terminal
    from experiments.reports import page_of
    from experiments.studies import inspection

    if more_data and not data:
        raise InputError(f"check takes one scenario. If {more_data[0]} holds series, add --data.")
    settings = with_series_flags(load(scenario, changes), where, column)
    checked = inspection.check(settings, [*(data or ()), *(more_data or ())])
    terminal.show(page_of(checked), None, details=True)


def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples"),
) -> None:
    """Copy the example scenarios into a folder. Files that exist are kept."""
    for source in sorted(path for path in EXAMPLES.rglob("*") if path.is_file()):
        target = folder / source.relative_to(EXAMPLES)
        if not (kept := target.exists()):
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
        typer.echo(f"{target}{' exists, and was kept' if kept else ''}")
