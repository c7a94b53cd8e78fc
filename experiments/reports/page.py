"""A report: the answer and what it rests on, and then the detail, folded away."""

import base64
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from abm.settings.scenario import Scenario
from agents.errors import InputError
from experiments.reports.assumptions import assumptions
from experiments.reports.figures import images, style
from experiments.reports.fonts import with_fallbacks
from experiments.reports.grounds import Grounds
from experiments.reports.units import Units
from experiments.studies.notes import Background, unique


@dataclass(frozen=True, eq=False)
class Block:
    """A table of text, whose first `labels` columns name the rows, or a figure to be drawn."""

    heading: str
    caption: str
    table: pd.DataFrame | None = None
    draw: Callable[[], Figure] | None = None
    labels: int = 1
    # The rows and columns for the terminal. It shows the first such table, or with --details all.
    brief: pd.DataFrame | None = None
    # Programs name figures by number, so one that is new goes after the rest, wherever it is shown.
    numbered_last: bool = False
    # Shown straight after the answer. The rest are folded, each under its heading or its `fold`.
    opens: bool = False
    fold: str = ""
    # The words in its figure's file name, where programs know others than the heading's.
    filed_as: str = ""


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    findings: list[str]
    blocks: list[Block]
    notes: list[str] = field(default_factory=list)
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    varied: list[str] = field(default_factory=list)
    attachments: dict[str, str] = field(default_factory=dict)
    # The findings that give the answer, unless all do.
    opening: list[str] = field(default_factory=list)
    grounds: Grounds | None = None

    @property
    def answer(self) -> list[str]:
        return self.opening or self.findings

    @property
    def further(self) -> list[str]:
        return [each for each in self.findings if each not in self.answer]

    @property
    def caveats(self) -> list[str]:
        return [note for note in unique(self.notes) if not isinstance(note, Background)]

    @property
    def background(self) -> list[str]:
        return [note for note in unique(self.notes) if isinstance(note, Background)]

    def files(self) -> dict[str, str | bytes]:
        """report.html, and each of its figures as SVG and as PNG."""
        drawn = self._images("svg", "png")
        saved: dict[str, str | bytes] = {
            **self.attachments,
            "report.html": self._html(drawn, whole=True),
        }
        for number, (block, forms) in enumerate(drawn.items(), 1):
            words = re.findall(r"[a-z0-9]+", (block.filed_as or block.heading).lower())[:8]
            name = "-".join(["figure", str(number), *words])[:60]
            saved |= {f"{name}.{form}": content for form, content in forms.items()}
        return saved

    def fragment(self) -> str:
        """The report as a part of another page, such as a notebook."""
        return self._html(self._images("svg"), whole=False)

    def figure(self, number: int) -> Figure:
        drawings = [block.draw for block in self._by_number() if block.draw]
        if not -len(drawings) <= number < len(drawings):
            raise InputError(f"figure = {number}: the report has {len(drawings)}, counted from 0.")
        with style():
            return with_fallbacks(drawings[number]())

    def _by_number(self) -> list[Block]:
        return sorted(self.blocks, key=lambda block: block.numbered_last)

    def _images(self, *forms: str) -> dict[Block, dict[str, bytes]]:
        return {block: images(block.draw, *forms) for block in self._by_number() if block.draw}

    def _html(self, drawn: dict[Block, dict[str, bytes]], whole: bool) -> str:
        folds: dict[str, list[Block]] = {}
        name = ""
        for block in self.blocks:
            if not block.opens:
                name = block.fold or block.heading or name  # with no heading, it goes on the last
                folds.setdefault(name, []).append(block)
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__, ""), autoescape=True
        )
        return templates.get_template("page.html").render(
            page=self,
            whole=whole,
            folds=folds,
            svg={b: base64.b64encode(forms["svg"]).decode() for b, forms in drawn.items()},
            assumptions=assumptions(self.scenarios),
            currency=Units.of(*self.scenarios.values()).currency,
        )
