"""What if? Ensembles, comparisons, sweeps, sensitivity and optimisation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments import reporting, reports

if TYPE_CHECKING:
    from experiments.studies.comparison import compare
    from experiments.studies.ensemble import run
    from experiments.studies.estimates import estimate
    from experiments.studies.fitting import fit
    from experiments.studies.inspection import check
    from experiments.studies.optimiser import optimize
    from experiments.studies.replications import replicate
    from experiments.studies.sobol import sensitivity
    from experiments.studies.sweeps import sweep
    from experiments.studies.validation import validate

__all__ = [
    "check",
    "compare",
    "estimate",
    "fit",
    "optimize",
    "replicate",
    "run",
    "sensitivity",
    "sweep",
    "validate",
]

reporting.report_of = reports.page_of

_HOMES = {
    "check": "inspection",
    "compare": "comparison",
    "estimate": "estimates",
    "fit": "fitting",
    "optimize": "optimiser",
    "replicate": "replications",
    "run": "ensemble",
    "sensitivity": "sobol",
    "sweep": "sweeps",
    "validate": "validation",
}


def __getattr__(name: str) -> Any:
    # Imported on demand, so that `stayhome --help` loads neither Mesa nor Numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    try:
        return getattr(import_module(f"experiments.studies.{_HOMES[name]}"), name)
    except Exception:  # perhaps from a user's file with the name of a package
        from stayhome import _names

        _names.check()
        raise
