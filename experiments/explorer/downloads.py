"""An answer as files, from which the command line gives the same numbers."""

import io
import zipfile
from base64 import b64encode
from pathlib import Path

from experiments.explorer.answers import Answer
from experiments.explorer.plans import BASELINE, PINNED, PLAN
from experiments.running.folder import as_csv

FILES = {PLAN: "scenario.toml", BASELINE: "baseline.toml", PINNED: "pinned.toml"}


def scenario_files(answer: Answer, uploads: Path) -> dict[str, bytes]:
    """By name. An uploaded person file is named as if it lay beside them."""
    folder = str(uploads.resolve() / "_")[:-1].replace("\\", "\\\\")
    texts = {FILES[arm]: each.scenario.to_toml() for arm, each in answer.results.items()}
    return {name: text.replace(folder, "").encode() for name, text in texts.items()}


def link(name: str, content: bytes) -> str:
    address = f"data:application/octet-stream;base64,{b64encode(content).decode()}"
    return f'<a download="{name}" href="{address}">{name}</a>'


def command(answer: Answer) -> str:
    return f"stayhome compare {FILES[answer.against or BASELINE]} {FILES[PLAN]} --out again"


def instructions(answer: Answer, uploads: Path) -> str:
    links = " ".join(link(*file) for file in scenario_files(answer, uploads).items())
    is_uploaded = str(uploads.resolve()) in str(answer.scenario.population.source)
    where = "Save these files in one folder" + ", with your person file" * is_uploaded
    how = "run this there" + " with your --plugin" * answer.setup.has_own_code
    return f"<p>{where}, and {how}.</p><p>{links}</p><p><code>{command(answer)}</code></p>"


def archive(answer: Answer, uploads: Path) -> bytes:
    """Every arm's scenario, the plan's own tables, and its differences as the page shows them."""
    tables = {n: getattr(answer.results[PLAN], n) for n in ("daily", "groups", "outcomes")}
    tables["differences"] = answer.contrast.differences
    if answer.calibrations:
        tables["doubt"] = answer.contrast.doubt
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in scenario_files(answer, uploads).items():
            archive.writestr(name, content)
        for name, table in tables.items():
            archive.writestr(f"{name}.csv", as_csv(table.reset_index(drop=True)))
    return stream.getvalue()
