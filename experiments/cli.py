"""The `stayhome` command. Each command imports what it needs, so that --help stays quick."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.errors import RunError

if TYPE_CHECKING:
    from abm.scenario import Scenario

EXAMPLES = Path(__file__).with_name("examples")

app = typer.Typer(
    help="Simulate who stays home in an epidemic, and what policy changes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ScenarioFile = Annotated[Path, typer.Argument(help="A scenario file (TOML).", metavar="SCENARIO")]
Out = Annotated[Path, typer.Option(help="Folder for the results.", metavar="DIR")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", help="Change a setting, as in disease.r0=2.5.", metavar="KEY=VALUE"),
]
Threads = Annotated[int | None, typer.Option(min=1, help="Most threads; all cores by default.")]


def _pairs(options: list[str] | None, example: str) -> dict[str, str]:
    from agents.errors import InputError

    pairs: dict[str, str] = {}
    for option in options or ():
        key, equals, value = (part.strip() for part in option.partition("="))
        if not (key and equals and value):
            raise InputError(f"{option!r} needs a key and a value, as in {example}.")
        if key in pairs:
            raise InputError(f"{key} is given twice. Give it once, as in {example}.")
        pairs[key] = value
    return pairs


def _load(
    path: Path, changes: list[str] | None, defaults: dict[str, Any] | None = None
) -> "Scenario":
    from abm.scenario import Scenario
    from abm.scenario_text import parse_value

    typed = _pairs(changes, "--set disease.r0=2.5")
    return Scenario.load(path, (defaults or {}) | {k: parse_value(v) for k, v in typed.items()})


def _compare(scenarios: list["Scenario"], names: list[str], out: Path, threads: int | None) -> None:
    from experiments import comparison, terminal
    from experiments.reports.comparison import comparison_page

    with terminal.progress_bar("Comparing") as progress:
        result = comparison.compare(
            *scenarios, names=names, out=out, threads=threads, progress=progress
        )
    terminal.show(comparison_page(result), out)


@app.command()
def demo(
    out: Out = Path("stayhome-demo"), changes: Changes = None, threads: Threads = None
) -> None:
    """Compare no policy with 80% wage replacement, on built-in US people."""
    files = [EXAMPLES / "baseline.toml", EXAMPLES / "wage_replacement.toml"]
    scenarios = [_load(path, changes, {"population.size": 200_000}) for path in files]
    _compare(scenarios, ["no policy", "80% wage replacement"], out, threads)


@app.command()
def run(scenario: ScenarioFile, out: Out, changes: Changes = None, threads: Threads = None) -> None:
    """Run one scenario."""
    from experiments import ensemble, terminal
    from experiments.reports.run import run_page

    settings = _load(scenario, changes)
    with terminal.progress_bar("Running") as progress:
        results = ensemble.run(settings, out=out, threads=threads, progress=progress)
    terminal.show(run_page(results), out)


@app.command()
def compare(
    base: Annotated[Path, typer.Argument(help="The scenario to compare with.")],
    others: Annotated[list[Path], typer.Argument(help="One or more other scenarios.")],
    out: Out,
    changes: Changes = None,
    threads: Threads = None,
) -> None:
    """Give paired differences from the first scenario. --set changes them all."""
    from experiments.comparison import name_scenarios

    files = [base, *others]
    _compare([_load(path, changes) for path in files], name_scenarios(files), out, threads)


@app.command()
def validate(
    out: Out,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the agents' runs.")] = 1,
    threads: Threads = None,
) -> None:
    """Check the agents against the limits and the paper. Exits with 1 on a miss."""
    import calibration
    from abm.jit import using_threads
    from experiments import terminal
    from experiments.folder import claim
    from experiments.reports.validation import ValidationFiles, validation_page

    with claim(out) as folder, using_threads(threads):
        with terminal.progress_bar("Validating") as progress:
            validation = calibration.validate(seed=seed, progress=progress)
        folder.publish(ValidationFiles(validation))
    terminal.show(validation_page(validation), out)
    raise typer.Exit(0 if validation.passed else 1)


@app.command()
def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples"),
) -> None:
    """Copy the example scenarios into a folder. Files that exist are kept."""
    for source in sorted(EXAMPLES.glob("*.toml")):
        target = folder / source.name
        if not (kept := target.exists()):
            folder.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
        typer.echo(f"{target}{' exists, and was kept' if kept else ''}")


@app.callback()
def _start() -> None:
    from experiments import terminal

    terminal.show_input_warnings()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console can show λ
    try:
        app()
    except (ValueError, RunError, OSError, MemoryError) as error:
        from agents.errors import InputError
        from experiments import terminal

        if isinstance(error, ValueError) and not isinstance(error, InputError):
            raise
        out_of_memory = isinstance(error, MemoryError)
        terminal.complain(
            "Error", "out of memory. Lower population.size." if out_of_memory else error
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
