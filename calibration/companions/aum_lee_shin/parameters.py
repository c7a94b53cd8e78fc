"""The paper's calibration. Tables are by skill (low, high) and then by job."""

from dataclasses import dataclass
from typing import TypeVar

from agents.errors import InputError
from calibration.companions.bounds import Amount, Bounded, Fraction, Positive, Rate, Share

SKILLS = ("low", "high")
JOBS = ("self-employed", "manager", "worker")

T = TypeVar("T")
ByJob = tuple[tuple[T, T, T], tuple[T, T, T]]


@dataclass(frozen=True)
class Parameters(Bounded):
    """Korea by default. The young have mass 1, rates are per day, and pairs are (young, old)."""

    employment: ByJob[Rate] = ((0.0810, 0.0420, 0.3268), (0.0543, 0.0322, 0.4637))  # L
    productivity: ByJob[Positive] = ((1.2586, 1, 1), (2.0566, 1.3, 1.3))  # z
    home_factor: ByJob[Rate] = ((0.6836, 0.6675, 0.6433), (0.7687, 0.7801, 0.7605))  # ψ
    sick_factor: ByJob[Rate] = ((0.4850, 0.5711, 0.5207), (0.5819, 0.9967, 0.8722))  # φ
    job_taste: ByJob[float] = ((0, -0.6467, 1.7461), (0, -0.5137, 2.5460))  # μ
    exposure: ByJob[Share] = ((0.3174, 0.0838, 0.4383), (0.1456, 0, 0.2118))  # v
    locked_share: ByJob[Share] = ((0.7463, 0.7101, 0.6891), (0.9014, 0.8179, 0.7992))  # ρ
    manager_share: tuple[Fraction, Fraction] = (0.2996, 0.1747)  # α, by skill
    low_skill_share: Fraction = 0.4133  # θ
    sick_disutility: Amount = 0.0861  # κ
    taste_spread: Positive = 0.0323  # σ
    old_mass: Amount = 0.2432
    mortality: tuple[Share, Share] = (0.0042 / 30, 0.0042)  # m
    initial_infected: Fraction = 2.6e-8  # I0

    old_exposure: Share = 0.2786
    home_exposure: Share = 0.2786 / 7
    fear: Amount = 5000  # χ
    test_sensitivity: Share = 0.8  # ω
    other_illness: Share = 0.03  # f
    job_mobility: Share = 1 / 365  # ν
    recovery: tuple[Share, Share] = (1 / 14, 1 / 28)  # γ
    other_mortality: tuple[Share, Share] = (0, 5.48e-5)  # δ
    symptomatic: tuple[Share, Share] = (0.3, 0.6)  # η

    # The three readings that were chosen for fit.
    old_stop_spreading: bool = True  # once quarantines begin; as printed, they never stop
    fear_all_cases: bool = True  # as printed, only the cases that are not isolated
    people_per_mass: Positive | None = None  # the paper gives none; None takes 1/I0 people in all

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs((total := sum(map(sum, self.employment))) - 1) > 0.001:
            raise InputError(f"employment adds up to {total:g}. Give shares that add up to 1.")
        if max(self.other_mortality) == 1:
            raise InputError("other_mortality of 1 leaves nobody alive. Lower it.")


KOREA = Parameters()
UK = Parameters(
    employment=((0.0654, 0.0641, 0.4484), (0.0584, 0.0444, 0.3192)),
    productivity=((1.0529, 1, 1), (1.3117, 1.3, 1.3)),
    home_factor=((0.6780, 0.6721, 0.6427), (0.7723, 0.7798, 0.7648)),
    sick_factor=((0.6532, 0.6710, 0.5986), (0.9368, 0.9975, 0.8976)),
    job_taste=((0, -0.0141, 2.1442), (0, -0.2657, 1.9116)),
    exposure=((0.3083, 0.0570, 0.3644), (0.1397, 0, 0.2606)),
    locked_share=((0.7370, 0.7456, 0.7303), (0.9598, 0.8135, 0.7818)),
    manager_share=(0.2406, 0.2133),
    low_skill_share=0.5172,
    sick_disutility=0.0884,
    taste_spread=0.0345,
    old_mass=0.3711,
    mortality=(0.0054 / 30, 0.0054),
    initial_infected=2.3e-8,
)
