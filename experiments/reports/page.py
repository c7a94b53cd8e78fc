"""A report: findings, notes, and then tables and figures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING

import jinja2
import pandas as pd

from abm.scenario import Scenario
from experiments.reports.figures import embed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Block:
    """A table of text, whose first `labels` columns name the rows, or a figure to be drawn."""

    heading: str
    caption: str
    table: pd.DataFrame | None = None
    draw: Callable[[], "Figure"] | None = None
    labels: int = 1
    # The rows and columns that the terminal shows too.
    brief: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    findings: list[str]
    blocks: list[Block]
    notes: list[str] = field(default_factory=list)
    scenarios: dict[str, Scenario] = field(default_factory=dict)

    def html(self) -> str:
        source = files("experiments.reports").joinpath("page.html").read_text("utf-8")
        template = jinja2.Environment(autoescape=True).from_string(source)
        return template.render(page=self, embed=embed)
