"""Work, at home or not, and its pay. Masses have the axes skill, job, status and symptom."""

import numpy as np
from scipy.special import expit, softmax

from calibration.companions.aum_lee_shin.health import CONFIRMED, KNOWN_IMMUNE
from calibration.companions.aum_lee_shin.parameters import Parameters
from calibration.companions.aum_lee_shin.plans import Measures

SELF_EMPLOYED, MANAGER, WORKER = range(3)
SICK = np.array([0, 1])
_STATUS = np.arange(5)[:, None]
FEARFUL = _STATUS != KNOWN_IMMUNE
FLAGGED = (_STATUS == CONFIRMED) | (FEARFUL & (SICK == 1))


def _by_job(table: object) -> np.ndarray:
    return np.asarray(table)[:, :, None, None]


class Economy:
    """`returns` (r) are per unit of effective labour, by skill and job."""

    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.efficiency = _by_job(p.productivity) * _by_job(p.sick_factor) ** SICK
        self.home_factor, self.exposure = _by_job(p.home_factor), _by_job(p.exposure)
        self.locked_share, self.job_taste = _by_job(p.locked_share), _by_job(p.job_taste)

    def _values(self, returns: np.ndarray, fear: float) -> tuple[np.ndarray, ...]:
        """The utility of pay on site and at home, and the disutility of each place."""
        pay, dread = _by_job(returns) * self.efficiency, fear * FEARFUL
        on_site = self.p.sick_disutility * SICK + dread * self.exposure
        at_home = dread * self.p.home_exposure
        return np.log1p(pay), np.log1p(self.home_factor * pay), on_site, at_home

    def home_share(self, returns: np.ndarray, fear: float, measures: Measures) -> np.ndarray:
        """h. Employers decide for workers, and weigh only output."""
        pay_on_site, pay_at_home, cost_on_site, cost_at_home = self._values(returns, fear)
        own_concern = cost_on_site - cost_at_home
        own_concern[:, WORKER] = 0
        chosen = expit((pay_at_home - pay_on_site + own_concern) / self.p.taste_spread)
        ordered = np.maximum(self.locked_share * measures.lockdown, measures.enforcement * FLAGGED)
        return np.maximum(chosen, ordered)

    def markets(self, mass: np.ndarray, home: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Returns, each job's earnings, and output."""
        labour = (mass * self.efficiency * (1 - home + home * self.home_factor)).sum((2, 3))
        alpha = np.array(self.p.manager_share)
        theta = np.array([self.p.low_skill_share, 1 - self.p.low_skill_share])
        firms = labour[:, MANAGER] ** alpha * labour[:, WORKER] ** (1 - alpha)
        goods = labour[:, SELF_EMPLOYED] + firms
        output = (goods**theta).prod()
        prices = theta * output / goods
        products = np.array([labour[:, SELF_EMPLOYED], alpha * firms, (1 - alpha) * firms])
        earnings = (prices * products).T
        return earnings / labour, earnings, output

    def change_jobs(
        self, mass: np.ndarray, home: np.ndarray, returns: np.ndarray, fear: float
    ) -> np.ndarray:
        pay_on_site, pay_at_home, cost_on_site, cost_at_home = self._values(returns, fear)
        value = home * (pay_at_home - cost_at_home) + (1 - home) * (pay_on_site - cost_on_site)
        movers = self.p.job_mobility * mass
        choice = softmax(self.job_taste + value, axis=1)
        return mass - movers + movers.sum(1, keepdims=True) * choice
