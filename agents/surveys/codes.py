"""The names and the codes of the surveys that are known."""

from collections.abc import Iterable
from dataclasses import dataclass

from agents.tables.ages import MAX_AGE
from agents.tables.table import plain_name

# The names recognised for each role, in order of preference: ours, ACS PUMS, IPUMS, EUROMOD.
# A sum counts only if the file has all of it.
NAMES = {
    "age": ("age", "AGEP", "age_group", "dag"),
    "wage": (
        *("wage", "WAGP + SEMP", "PERNP", "WAGP"),
        *("INCWAGE + INCBUS00", "INCWAGE + INCBUS + INCFARM", "INCEARN"),
        *("INCWAGE + INCBUS", "INCWAGE + INCFARM", "INCWAGE"),
        *("yem + yse", "yem"),
    ),
    "hours": ("hours", "weekly_hours", "WKHP", "UHRSWORK", "UHRSWORKT", "UHRSWORKLY"),
    "employed": ("employed", "ESR", "EMPSTAT"),
    "weight": ("weight", "PWGTP", "PERWT", "ASECWT", "WTFINL", "count", "frequency", "freq", "dwt"),
    "household_weight": ("WGTP", "HHWT", "ASECWTH"),
    "household": ("household", "SERIALNO", "SERIAL", "idhh"),
    "other_income": ("other_income",),
    "total_income": ("total_income", "PINCP", "INCTOT"),
    "income_factor": ("ADJINC",),
    "tau": ("tau", "τ"),
    "a": ("a",),
    "phi": ("phi", "φ"),
    "exposure": ("exposure",),
    "occupation": ("occupation", "OCCP", "OCC"),
    "sector": ("sector", "INDP", "IND", "NAICS", "NAICSP", "INDNAICS", "industry"),
    "savings": ("savings",),
}
EUROMOD_NAMES = ("dag", "yem", "yse", "dwt", "idhh")
# A file can be read without these, so a fault in one that nobody asked for is only warned of.
# Every name that is added above belongs here, or it could bar a file that has been read so far.
DISPENSABLE = frozenset(
    map(
        plain_name,
        (
            *("SEMP", "PERNP", "INCBUS00", "INCBUS", "INCFARM", "INCEARN", "ADJINC"),
            *NAMES["sector"],
            *NAMES["savings"],
            *EUROMOD_NAMES,
        ),
    )
)
IPUMS_SAMPLE = ("sample", "year", "month")  # SERIAL starts afresh in each sample
VAGUE_NAMES = ("a", "count", "frequency", "freq")  # which often mean something else
# What surveys put for "not asked" or "unknown". No one's income is taken to be one of these.
HIGH_CODES = (999_998, 999_999, 9_999_998, 9_999_999, 99_999_998, 99_999_999)
CODES_IF_HIGHEST = (9_998, 9_999, 99_998, 99_999, 999_999_998, 999_999_999)
LOW_CODES = (*range(-9, 0), -66, -77, -88, -97, -98, -99, -888, -998, -999, -8888, -9998, -9999)


@dataclass(frozen=True)
class Source:
    """A survey. Columns go by their plain names."""

    name: str
    marks: tuple[str, ...]  # columns that tell it from the others
    missing: dict[str, tuple[float, ...]]  # for each column of amounts, its codes for none
    employed: dict[str, tuple[int, ...]]
    top_ages: tuple[tuple[int, int], ...] = ()  # bands that are coded by their first age
    unknown_ages: tuple[int, ...] = ()
    period: str | None = None  # of its amounts, if that is not a year


def _nines(*lengths: int) -> tuple[int, ...]:
    """IPUMS's "not in universe" and "missing"."""
    return tuple(10**length - less for length in lengths for less in (1, 2))


# Where the Bureau's files are blank, its API gives one less than the lowest amount.
ACS = Source(
    "ACS PUMS",
    ("agep", "wagp", "pernp", "pwgtp"),
    {"wagp": (-1,), "semp": (-10_001,), "pernp": (-10_001,), "pincp": (-19_999,), "wkhp": (0,)}
    | {"intp": (-10_001,)}
    | dict.fromkeys(("oip", "pap", "retp", "ssip", "ssp"), (-1,)),
    {"esr": (1, 2, 4, 5)},
)
IPUMS_USA = Source(
    "IPUMS USA",
    ("perwt", "hhwt", "cbserial", "empstatd", "incbus00", "incearn"),
    dict.fromkeys(("incwage", "incbus00", "incbus", "incfarm"), _nines(6))
    | {"inctot": _nines(7), "incearn": _nines(7), "uhrswork": (0,)},
    {"empstat": (1,)},
)
IPUMS_CPS = Source(
    "IPUMS CPS",
    ("asecwt", "asecwth", "asecflag", "wtfinl", "hwtfinl", "cpsid", "cpsidp"),
    # Older extracts have fewer digits.
    dict.fromkeys(("incwage", "incbus", "incfarm"), _nines(7, 8))
    | {"inctot": _nines(7, 8, 9), "hourwage": (99.99, 999.99), "earnweek": (9999.99, 999_999.99)}
    | {"uhrsworkt": (997, 999), "uhrsworkly": (999,)},
    {"empstat": (1, 10, 12)},  # 1 is the armed forces
    ((80, 84), (85, MAX_AGE)),
)
IPUMS_INTERNATIONAL = Source(
    "IPUMS International",
    (),  # it has the names of IPUMS USA
    dict.fromkeys(("incself", "incearn", "inctot"), _nines(7, 8)) | {"incwage": _nines(6, 7, 8)},
    {"empstat": (1,)},
    unknown_ages=(999,),
)
# UKMOD has the same names.
EUROMOD = Source(
    "EUROMOD", (), dict.fromkeys(("yem", "yse", "yemse", "ilsearns"), ()), {}, period="month"
)
SOURCES = (ACS, IPUMS_USA, IPUMS_CPS)
ONLY_IN_THE_US = ("cbserial", "incbus00", "statefip")
# Of a file that does not show its survey, a column may have the codes of any.
UNKNOWN = Source(
    "",
    (),
    {
        name: tuple(code for source in SOURCES for code in source.missing.get(name, ()))
        for each in SOURCES
        for name in each.missing
    },
    ACS.employed | IPUMS_CPS.employed,
)


def source_of(header: Iterable[str], wages: Iterable[str] = ()) -> Source:
    """By its columns; failing that, by the code that only the CPS has among its `wages`."""
    names = set(map(plain_name, header))
    marked = [source for source in SOURCES if not names.isdisjoint(source.marks)]
    if {"dag", "yem"} <= names and not marked:
        return EUROMOD
    like_ipums = marked == [IPUMS_USA] or (not marked and names & {"incwage", "inctot"})
    if like_ipums and {"country", "sample"} <= names and names.isdisjoint(ONLY_IN_THE_US):
        return IPUMS_INTERNATIONAL
    if len(marked) == 1:
        return marked[0]
    return IPUMS_CPS if not marked and "incwage" in names and "99999999" in wages else UNKNOWN


def misleading_names(header: Iterable[str]) -> set[str]:
    """Recognised names that mean something else in this file: dag is Dutch for day, and the IND of
    IPUMS International holds each country's own codes."""
    source = source_of(header)
    names = set() if source is EUROMOD else set(EUROMOD_NAMES)
    return names | ({"ind"} if source is IPUMS_INTERNATIONAL else set())
