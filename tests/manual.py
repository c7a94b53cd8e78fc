"""Reads the figures on a page of the manual, and holds them to computed ones.

    with Page("disease") as page:
        page.says("death comes after {} days", days)

A figure must be the computed value, rounded to its last printed digit. Leaving the block fails
with every figure that is not, beside its computed value.
"""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
WORDS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
WORDS = {word: at for at, word in enumerate(WORDS)} | {"half": 0.5, "twice": 2}
NUMBER = r"[−+]?\$?\d+(?:,\d{3})*(?:\.\d+)?"
NUMBER_OR_WORD = rf"({NUMBER}|(?i:{'|'.join(WORDS)})\b)"


class Rounded(NamedTuple):
    """A value that the page rounds to a multiple of `step`, as 2,120 is to 10."""

    value: float
    step: float


def rounded(step, *values):
    return [Rounded(value, step) for value in values]


def agrees(printed, computed):
    digits = re.sub("[$,]", "", printed).replace("−", "-").lower()
    last_digit = 0.5 if digits == "half" else 10.0 ** -len(digits.partition(".")[2])
    value, step = computed if isinstance(computed, Rounded) else (computed, last_digit)
    return abs(float(WORDS.get(digits, digits)) - value) <= step / 2 * (1 + 1e-9)


def blocks(path):
    """The language and the code of each."""
    return re.findall(r"^```(\w+)\n(.*?)^```", path.read_text("utf-8"), re.M | re.S)


class Page:
    def __init__(self, name):
        self.path = ROOT / ("README.md" if name == "README" else f"docs/{name}.md")
        self._text = self.path.read_text("utf-8").replace("**", "")
        self._faults = []

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if self._faults and not kind:
            lines = [f"{self.path.name} is out of date:", *dict.fromkeys(self._faults)]
            raise AssertionError("\n".join(lines))

    def code(self, language):
        return [code for own, code in blocks(self.path) if own == language]

    def says(self, wording, *computed):
        """Each {} stands for a figure, with its sign and its $."""
        pattern = NUMBER_OR_WORD.join(map(re.escape, wording.split("{}")))
        if found := re.search(rf"(?<![\d.,−]){pattern}", " ".join(self._text.split())):
            self._compare(found[0], found.groups(), computed)
        else:
            self._faults.append(f'- It does not say "{wording}". Computed: {_shown(computed)}')

    def claims(self, wording, holds, grounds=""):
        """For a statement in words. `grounds` are shown if it does not hold."""
        self.says(wording)
        if not holds:
            self._faults.append(f'- "{wording}" does not hold. Computed: {grounds}')

    def table(self, *header):
        """Each row's cells by column, under its first. `header` has some of the table's own."""
        for lines in re.findall(r"(?:^\|.*\n)+", self._text, re.M):
            (_, *columns), _, *rows = map(_cells, lines.splitlines())
            if {*header} <= {*_cells(lines.splitlines()[0])}:
                return {label: dict(zip(columns, cells, strict=True)) for label, *cells in rows}
        raise AssertionError(f"{self.path.name} has no table with {header}")

    @staticmethod
    def cells(table, label):
        """Of the row that is, or else begins with, `label`."""
        rows = [label] if label in table else [own for own in table if own.startswith(label)]
        assert len(rows) == 1, f"{len(rows)} rows begin with {label!r}"
        return table[rows[0]]

    def row(self, table, label, computed, *columns):
        """The figures of that row, in those columns or in all."""
        cells = self.cells(table, label)
        text = " | ".join(cells[name] for name in columns or cells)
        self._compare(f"{label}: {text}", re.findall(NUMBER, text), list(computed))

    def _compare(self, where, printed, computed):
        if len(printed) != len(computed) or not all(map(agrees, printed, computed)):
            self._faults.append(f'- "{where}". Computed: {_shown(computed)}')


def _cells(line):
    return [cell.strip() for cell in line.split("|")[1:-1]]


def _shown(computed):
    return ", ".join(f"{v.value if isinstance(v, Rounded) else v:.5g}" for v in computed)
