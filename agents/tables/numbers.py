"""Numbers as people spell them: $52,000.00, 52 000, 1.234,5, (300) and 80%."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_CURRENCY = r"(?:US\$|R\$|[$€£¥₹₩]|USD|EUR|GBP|NOK|SEK|DKK|CHF|CAD|AUD|JPY|kr\.?)"
_SHAPE = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<late_sign>-?)"
    rf"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<exponent>[eE][-+]?[0-9]{{1,3}})?"
    rf" ?(?P<unit>%|{_CURRENCY})?(?P<last_sign>-?)"
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": "", "\ufeff": ""})


class Readings(NamedTuple):
    """A spelling's value with a decimal point, and with a decimal comma; None if it has none."""

    point: float | None
    comma: float | None


def _value(digits: str, decimal: str, grouping: str) -> str | None:
    whole, _, fraction = digits.partition(decimal)
    if (fraction and not fraction.isdigit()) or not (whole or fraction):
        return None
    # Groups of three, or of two and then three as in India.
    grouped = re.fullmatch(rf"[1-9]\d{{0,2}}([{grouping}' ])(?:\d{{2,3}}\1)*\d{{3}}", whole)
    if grouped:
        whole = whole.replace(grouped[1], "")
    return f"{whole or 0}.{fraction or 0}" if whole.isdigit() or not whole else None


def readings(spelling: str) -> Readings:
    if spelling.isascii() and spelling.isdigit():
        return Readings(float(spelling), float(spelling))
    text = unicodedata.normalize("NFKC", spelling).translate(_LOOKALIKES).strip()
    # Spreadsheets guard a number as text with a leading apostrophe or as ="12".
    text = re.sub(r'^\'|^="(.*)"$', r"\1", text)
    text = re.sub(r"^(\$? ?)\((.*)\)$", r"-\1\2", text)
    parts = _SHAPE.fullmatch(text)
    signs = "".join(parts.group("sign", "late_sign", "last_sign")) if parts else ""
    if not parts or len(signs) > 1:
        return Readings(None, None)

    def number(plain: str | None) -> float | None:
        if plain is None:
            return None
        exact = Decimal(signs + plain + (parts["exponent"] or ""))
        return float(exact / 100 if parts["unit"] == "%" else exact)

    point = number(_value(parts["digits"], ".", ","))
    comma = number(_value(parts["digits"], ",", "."))
    if parts["before"] in ("$", "US$", "£") and point is not None and "," in parts["digits"]:
        comma = None
    return Readings(point, comma)
