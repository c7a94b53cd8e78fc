"""What all the commands that run a study do alike."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.commands.options import Plugins, Scheduler, Workers

# The label of the progress bar, and a study that lacks only the shared options.
Work = tuple[str, Callable[..., Any]]
Out = Annotated[Path, typer.Option(help="Folder for the results.", metavar="DIR")]
Details = Annotated[
    bool, typer.Option("--details", help="Also print the further tables, findings and notes.")
]
Threads = Annotated[int | None, typer.Option(min=1, help="Most threads; all cores by default.")]
SHARED = {"plugins": Plugins, "threads": Threads, "workers": Workers, "scheduler": Scheduler}


def carried_out(
    *shared: str, out: str | None = None
) -> Callable[[Callable[..., Work]], Callable[..., None]]:
    """Makes a command of a function that says what to run. The command also takes --details, these
    SHARED options, and --out, which is required unless `out` gives its default."""
    added = [
        _option("out", Out, Path(out) if out else inspect.Parameter.empty),
        *(_option(name, SHARED[name], None) for name in shared),
        _option("details", Details, False),
    ]

    def decorate(describe: Callable[..., Work]) -> Callable[..., None]:
        @wraps(describe)
        def command(out: Path, details: bool, plugins: Plugins = None, **own: Any) -> None:
            where = {name: own.pop(name) for name in shared if name != "plugins"}
            _carry_out(describe(**own), out, details, where)

        # Typer makes the options from the signature.
        listed = [*inspect.signature(describe).parameters.values(), *added]
        command.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        return command

    return decorate


def _option(name: str, kind: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def _carry_out(work: Work, out: Path, details: bool, where: dict[str, Any]) -> None:
    """Run a study under a progress bar, and show what it found. A miss exits with 1."""
    from experiments.commands import terminal
    from experiments.running.folder import JOURNAL

    label, study = work
    try:
        with terminal.progress_bar(label) as progress:
            results = study(out=out, progress=progress, **where)
    except KeyboardInterrupt:
        if (out / JOURNAL).is_file():
            terminal.complain(
                "Stopped", f"{out} keeps the finished runs. The same command resumes."
            )
        raise
    terminal.show(results._saved_report, out, details)
    if not getattr(results, "passed", True):
        raise typer.Exit(1)
