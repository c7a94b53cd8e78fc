"""Which encoding a text is in."""

import codecs
import re

# Tried in turn when the text is not Unicode, until the wanted column names appear.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
KEEP_STRAYS = "stayhome"  # the name of the error handler below


def encodings(sample: bytes) -> tuple[str, ...]:
    """The encodings that the start of a file allows, the likeliest first."""
    for mark, name in MARKS:
        if sample.startswith(mark):
            return (name,)
    even, odd = sample[0:400:2].count(0), sample[1:400:2].count(0)
    if max(even, odd) > len(sample[:400]) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    strays = text.count("\ufffd")
    # A few bytes pasted in from elsewhere do not change what the rest is.
    if 2 * strays <= len(text) - len(text.encode("ascii", "ignore")):
        return ("utf-8",)
    return tuple(dict.fromkeys([*_other_script(sample), *CODE_PAGES]))


def _other_script(sample: bytes) -> list[str]:
    """Accents stand alone among plain letters. Other scripts come in runs, and can be told."""
    words = dict.fromkeys(re.findall(rb"[\x40-\x7b]*[\x80-\xff][\x40-\x7b\x7d-\xff]*", sample))
    if sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) < len(words) / 2:
        return []
    from charset_normalizer import from_bytes

    latin = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850")
    others = [page for page in CODE_PAGES if page not in latin]
    best = from_bytes(b" ".join(words), cp_isolation=others).best()
    return [best.encoding] if best else []


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes stay distinct, so that two keys never merge into one replacement mark."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error(KEEP_STRAYS, _as_windows_text)
