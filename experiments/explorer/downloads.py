"""An answer as files, from which the command line gives the same numbers."""

import io
import zipfile
from base64 import b64encode
from pathlib import Path

from experiments.explorer.answers import BASELINE, PINNED, PLAN, Answer
from experiments.running.folder import as_csv

FILES = {PLAN: "scenario.toml", BASELINE: "baseline.toml", PINNED: "pinned.toml"}


def scenario_file(answer: Answer, uploads: Path, arm: str = PLAN) -> str:
    """An uploaded person file is named as if it lay beside the scenario."""
    folder = str(uploads.resolve() / "_")[:-1]
    return answer.results[arm].scenario.to_toml().replace(folder.replace("\\", "\\\\"), "")


def link(label: str, name: str, content: bytes) -> str:
    address = f"data:application/octet-stream;base64,{b64encode(content).decode()}"
    return f'<a download="{name}" href="{address}">{label}</a>'


def command(answer: Answer) -> str:
    return f"stayhome compare {FILES[answer.against or BASELINE]} {FILES[PLAN]} --out again"


def archive(answer: Answer, uploads: Path) -> bytes:
    """Every arm's scenario, the plan's own tables, and its differences as the page shows them."""
    tables = {n: getattr(answer.results[PLAN], n) for n in ("daily", "groups", "outcomes")}
    tables["differences"] = answer.contrast.differences
    if answer.fits:
        tables["doubt"] = answer.contrast.doubt
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for arm in answer.results:
            archive.writestr(FILES[arm], scenario_file(answer, uploads, arm))
        for name, table in tables.items():
            archive.writestr(f"{name}.csv", as_csv(table.reset_index(drop=True)))
    return stream.getvalue()
