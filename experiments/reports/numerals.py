"""The numbers in a grid's cells. As Matplotlib's `Text`, they took a third of a report's time."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform

FONT = FontProperties(family=["DejaVu Sans"], size=text_to_path.FONT_SCALE)


class Numeral(NamedTuple):
    x: float  # of its middle
    y: float  # of its baseline
    text: str
    size: float
    colour: str


@cache
def _glyph(character: str) -> tuple[np.ndarray, np.ndarray, float]:
    """Its outline's vertices and codes, and how far it moves the pen, at a size of 1."""
    vertices, codes = text_to_path.get_text_path(FONT, character)
    wide, narrow = (
        text_to_path.get_text_width_height_descent(text, FONT, False)[0]
        for text in (f"|{character}|", "||")
    )
    size = FONT.get_size()
    return np.reshape(vertices, (-1, 2)) / size, np.array(codes, np.uint8), (wide - narrow) / size


@lru_cache(4096)
def _outline(text: str) -> Path:
    shapes, codes, advances = zip(*map(_glyph, text), strict=True)
    starts = np.cumsum([0, *advances[:-1]])
    vertices = [shape + np.array([start, 0]) for shape, start in zip(shapes, starts, strict=True)]
    return Path(np.concatenate(vertices), np.concatenate(codes))


class Numerals(Artist):
    """Drawn with no layout: as outlines in a PNG, and as text in any other format."""

    zorder = Text.zorder

    def __init__(self, numerals: list[Numeral], transform: Transform | None = None) -> None:
        super().__init__()
        self.numerals = numerals
        if transform:
            self.set_transform(transform)

    def draw(self, renderer: RendererBase) -> None:
        pen, label = renderer.new_gc(), Text(ha="center", transform=self.get_transform())
        pen.set_linewidth(0)
        places = self.get_transform().transform([(each.x, each.y) for each in self.numerals])
        for (at_x, at_y, text, size, colour), (x, y) in zip(self.numerals, places, strict=True):
            scale = float(renderer.points_to_pixels(size))  # type: ignore[arg-type]
            x -= scale * sum(_glyph(character)[2] for character in text) / 2
            if isinstance(renderer, RendererAgg):
                placed = Affine2D().scale(scale).translate(x, y)
                renderer.draw_path(pen, _outline(text), placed, to_rgba(colour))
                continue
            label.set_position((at_x, at_y))
            label.set_fontsize(size)
            pen.set_foreground(colour)
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(pen, x, y, text, label.get_fontproperties(), 0, mtext=label)
        pen.restore()
