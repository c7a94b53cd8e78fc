"""Finished runs on disk, so that interrupted work resumes."""

import json
import threading
from pathlib import Path
from typing import Any

import pandas as pd

from agents.errors import InputError
from experiments.running.errors import RunError

FORMAT_VERSION = 1


class Journal:
    """A header, then one line of JSON per run. A line that a kill cut short is passed over."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._offsets: dict[str, int] = {}
        self._ends_cleanly, self._writing = True, threading.Lock()
        if path and path.exists():
            self._index(path)

    def _index(self, path: Path) -> None:
        offset = 0
        with path.open("rb") as stream:
            for line in stream:
                entry = _parse(line)
                if entry.get("format_version", 0) > FORMAT_VERSION:
                    raise InputError(f"{path}: was written by a newer stayhome. Upgrade it.")
                if "key" in entry and "result" in entry:
                    self._offsets[entry["key"]] = offset
                offset += len(line)
                self._ends_cleanly = line.endswith(b"\n")

    def get(self, key: str | None) -> dict[str, Any] | None:
        if self._path is None or key not in self._offsets:
            return None
        with self._path.open("rb") as stream:
            stream.seek(self._offsets[key])
            return _parse(stream.readline())["result"]

    def add(self, key: str | None, result: dict[str, Any]) -> None:
        if self._path is None or key is None:
            return
        lines = "" if self._ends_cleanly else "\n"
        try:
            self._path.parent.mkdir(exist_ok=True)
            with self._writing, self._path.open("ab") as stream:
                if not stream.tell():
                    lines = json.dumps({"generator": "stayhome", "format_version": FORMAT_VERSION})
                    lines += "\n"
                entry = json.dumps({"key": key, "result": result}, default=_from_table)
                stream.write(f"{lines}{entry}\n".encode())
        except OSError as error:
            raise RunError(
                f"{self._path}: cannot be written ({error.strerror}). Finished runs are kept, and "
                "the same command resumes."
            ) from None
        self._ends_cleanly = True


def _from_table(table: pd.DataFrame) -> dict[str, Any]:
    columns = dict(table.items())
    cells = {n: (c.astype(str) if c.dtype.kind == "M" else c).tolist() for n, c in columns.items()}
    return {"table": cells, "types": {name: str(c.dtype) for name, c in columns.items()}}


def _to_table(found: dict[str, Any]) -> Any:
    is_table = found.keys() == {"table", "types"}
    return pd.DataFrame(found["table"]).astype(found["types"]) if is_table else found


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line, object_hook=_to_table)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
