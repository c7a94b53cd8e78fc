"""The checks of the agents, as results that can be saved."""

from dataclasses import dataclass
from pathlib import Path

from abm.compiling.jit import using_threads
from calibration import validation
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Progress


@dataclass(frozen=True, eq=False)
class Validation(validation.Validation, Saveable):
    COMMAND = "validate"

    def _contents(self) -> Contents:
        files = {"validation.csv": self.checks} | self._tables("curves", "convergence")
        return Contents(files, {"passed": self.passed})


def validate(
    *,
    seed: int = 1,
    out: str | Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Check the agents against the limits and the paper, in about a minute. See `passed`."""
    with claim(out) as folder, using_threads(threads):
        result = Validation(**vars(validation.validate(seed, progress)))
        folder.publish(result)
    return result
