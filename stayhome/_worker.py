"""Where a job enters a Dask worker, which someone else started in a folder of their choice.

Everything arrives as bytes, so that nothing is imported, here or on the scheduler, before the
packages' names are claimed.
"""

import pickle
from typing import Any

from stayhome import _names


def run(job: bytes, survey: bytes | None, code: str) -> dict[str, Any]:
    _names.claim()
    from experiments.running.jobs import run_on_worker

    return run_on_worker(job, pickle.loads(survey) if survey else None, code)
