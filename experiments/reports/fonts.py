"""Fonts for names in scripts that Matplotlib's own font lacks."""

from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def _has(path: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or of bitmaps only
        return False


@cache
def _fallback(character: str) -> str | None:
    """The family of an installed font that has it, unless the usual one has it or none does."""
    if _has(font_manager.findfont(font_manager.FontProperties()), character):
        return None
    # Last Resort has a box for every character.
    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.name))
    plain = (font for font in fonts if font.style == "normal" and font.weight == 400)
    return next((font.name for font in plain if _has(font.fname, character)), None)


def with_fallbacks(figure: Figure) -> Figure:
    for text in figure.findobj(Text):
        foreign = (each for each in text.get_text() if not each.isascii())
        if families := sorted({*filter(None, map(_fallback, foreign))}):
            text.set_fontfamily([*text.get_fontfamily(), *families])
    return figure
