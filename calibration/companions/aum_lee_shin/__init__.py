"""Aum, Lee and Shin: fear, working from home, skills and jobs, in Korea and the UK.

It is in the Journal of Public Economics 194 (2021). The figures are the 2020 working paper's.

Deaths come within 25% of the paper's only under three readings that depart from its printed text
and were chosen for fit: see `Parameters`.
"""

from calibration.companions.aum_lee_shin.model import Run, earnings, simulate
from calibration.companions.aum_lee_shin.parameters import KOREA, UK, Parameters
from calibration.companions.aum_lee_shin.plans import Lockdown, Measures, Tracking, no_policy

__all__ = [
    "KOREA",
    "UK",
    "Lockdown",
    "Measures",
    "Parameters",
    "Run",
    "Tracking",
    "earnings",
    "no_policy",
    "simulate",
]
