"""The sectors in which people work."""

from typing import Literal, NamedTuple, get_args

import numpy as np

SectorName = Literal[
    "goods",
    "utilities",
    "construction",
    "wholesale",
    "retail",
    "transport",
    "information",
    "finance",
    "professional",
    "education",
    "health",
    "arts",
    "hospitality",
    "other_services",
    "government",
]
SECTOR_NAMES: tuple[SectorName, ...] = get_args(SectorName)
NO_SECTOR = len(SECTOR_NAMES)  # of someone with no job, or whose sector is not given


class Sector(NamedTuple):
    naics: tuple[tuple[int, int], ...]  # ranges of the first two digits
    census: tuple[tuple[int, int], ...]  # ranges of the Census Bureau's codes, the ACS's INDP
    percent_of_quartile: tuple[float, float, float, float]  # of wage earners in the ACS 2024
    # d_k: an assumption, judged from the fall in card spending by category in April 2020.
    dependence_on_customers: float
    # Share of earners whose industry is on Tomer and Kane's (2020) list, which leaves out
    # government. That all of its jobs are essential is an assumption.
    essential: float


SECTORS: dict[SectorName, Sector] = {
    "goods": Sector(
        ((11, 11), (21, 21), (31, 33)),
        ((170, 490), (1070, 3990)),
        (6.4, 13.1, 12.5, 13.5),
        0.24,
        0.70,
    ),
    "utilities": Sector(((22, 22),), ((570, 690),), (0.2, 0.8, 1.4, 2.2), 0.03, 1.0),
    "construction": Sector(((23, 23),), ((770, 770),), (4.2, 6.7, 8.0, 6.2), 0.24, 0.30),
    "wholesale": Sector(((42, 42),), ((4070, 4590),), (1.1, 2.2, 2.4, 2.2), 0.24, 0.63),
    "retail": Sector(((44, 45),), ((4670, 5791),), (19.4, 13.1, 5.9, 5.3), 0.40, 0.32),
    "transport": Sector(((48, 49),), ((6070, 6390),), (3.9, 5.4, 4.9, 3.6), 0.48, 1.0),
    "information": Sector(((51, 51),), ((6470, 6781),), (1.7, 1.0, 1.7, 2.6), 0.19, 0.73),
    "finance": Sector(((52, 53),), ((6870, 7190),), (3.8, 5.4, 7.1, 10.4), 0.06, 0.74),
    "professional": Sector(((54, 56),), ((7270, 7790),), (8.3, 8.9, 11.8, 19.4), 0.19, 0.07),
    "education": Sector(((61, 61),), ((7860, 7890),), (10.8, 8.5, 13.6, 7.2), 0.24, 0.0),
    "health": Sector(((62, 62),), ((7970, 8470),), (13.8, 17.3, 15.5, 14.6), 0.48, 0.94),
    "arts": Sector(((71, 71),), ((8560, 8590),), (3.4, 1.7, 1.3, 1.0), 1.11, 0.0),
    "hospitality": Sector(((72, 72),), ((8660, 8690),), (14.9, 7.0, 2.5, 1.4), 1.0, 0.0),
    "other_services": Sector(((81, 81),), ((8770, 9290),), (6.1, 4.1, 3.7, 2.5), 0.83, 0.20),
    "government": Sector(((92, 92),), ((9370, 9870),), (2.0, 4.7, 7.7, 7.9), 0.03, 1.0),
}
US_PERCENTS = np.array([SECTORS[name].percent_of_quartile for name in SECTOR_NAMES]).T


def draw_sectors(
    wage_group: np.ndarray, draws: np.ndarray, percents: np.ndarray = US_PERCENTS
) -> np.ndarray:
    """As among earners of the same quartile. Workers with no wage are like the lowest."""
    below = percents.cumsum(axis=1)[:, :-1] / percents.sum(axis=1, keepdims=True)
    quartile = np.maximum(wage_group, 1) - 1
    return (draws[:, None] >= below[quartile]).sum(axis=1).astype(np.uint8)


def by_sector(
    attribute: str, stated: dict[SectorName, float], no_sector: float = 0.0
) -> np.ndarray:
    """A value for each code of a sector: the stated one, or else the built-in."""
    values = (stated.get(name, getattr(SECTORS[name], attribute)) for name in SECTOR_NAMES)
    return np.array([*values, no_sector])
