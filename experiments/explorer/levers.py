"""The policies that have a slider."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

FIRST, PAYMENTS, MEASURES = "", "More transfers", "Orders, masks, tests and vaccines"
CLOSED = ["hospitality", "arts", "other_services"]  # as in us2020
START_IN_2020 = date(2020, 3, 27)  # when the CARES Act was signed


class Lever(NamedTuple):
    """A slider, which moves the setting `size` of one policy."""

    label: str
    kind: str
    size: str
    meaning: str
    terms: tuple[str, ...] = ()  # other settings to offer
    group: str = PAYMENTS
    top: float = 1  # a share; or for money, a multiple of the mean daily wage
    settings: dict[str, Any] | None = None  # of the policy that is added where there is none
    moves: Callable[[Any], bool] = lambda policy: True  # which of a file's policies of that kind
    start_in_2020: date = START_IN_2020


def _states(key: str) -> Callable[[Any], bool]:
    return lambda policy: key in policy.model_fields_set


LEVERS = {
    "sick_pay": Lever(
        *("Sick pay", "sick_pay", "rate"),
        "This share of the wage is paid on days of sick leave.",
        ("cap", "waiting_days", "take_up"),
        FIRST,
    ),
    "furlough": Lever(
        *("Furlough", "wage_replacement", "rate"),
        "This share of the wage is paid to those who are at home or without work, and they keep "
        "their jobs.",
        ("cap", "max_days"),
        FIRST,
        settings={"keeps_job": True},
        moves=lambda policy: policy.keeps_job,
    ),
    "cash": Lever(
        *("Cash", "cash", "amount"),
        "This sum goes to everyone who is eligible, whether or not they stay home.",
        ("every_days", "per_child", "income_limit"),
        FIRST,
        top=20,
        settings={"once": True},
    ),
    "wage_replacement": Lever(
        *("Wage replacement", "wage_replacement", "rate"),
        "This share of the wage that is lost by staying home is paid back.",
        ("cap", "max_days"),
        moves=lambda policy: not policy.keeps_job,
    ),
    "isolation_payment": Lever(
        *("Pay to stay home", "isolation_payment", "amount"),
        "This sum is paid for time at home, whatever the reason.",
        ("take_up", "max_days"),
    ),
    "flat_sick_pay": Lever(
        *("Flat sick pay", "sick_pay", "amount"),
        "This sum is paid during sick leave, whatever the wage.",
        ("waiting_days", "take_up"),
        settings={"sums_per": "week"},
        moves=_states("amount"),
    ),
    "per_illness": Lever(
        *("Sum for isolating when ill", "sick_pay", "per_episode"),
        "This sum is paid once for each illness during which a worker stays home.",
        ("waiting_days", "take_up"),
        top=10,
        moves=_states("per_episode"),
    ),
    "benefit": Lever(
        *("Unemployment benefit", "unemployment_benefit", "rate"),
        "This share of the old wage is paid where closures, layoffs or lost customers cost jobs.",
        ("floor", "cap"),
        moves=_states("rate"),
    ),
    "supplement": Lever(
        *("Unemployment supplement", "unemployment_benefit", "supplement"),
        "This sum is paid to those who have lost work, whatever their old wage.",
        ("take_up", "max_days"),
        settings={"sums_per": "week"},
        moves=_states("supplement"),
    ),
    "remote_work": Lever(
        *("Support for telework", "remote_work", "gain"),
        "Workers can now earn at home this share of the wage that they would have lost there.",
        ("amount", "take_up"),
    ),
    "mandate": Lever(
        *("Stay-at-home order", "mandate", "share"),
        "This share of people is ordered home. Where orders overlap, the strictest holds.",
        ("compliance",),
        MEASURES,
        moves=lambda policy: not policy.sectors,
    ),
    "closures": Lever(
        *("Business closures", "mandate", "share"),
        "This share of the jobs in some sectors is closed.",
        ("compliance",),
        MEASURES,
        settings={"sectors": CLOSED, "exempt_essential": True},
        moves=lambda policy: bool(policy.sectors),
    ),
    "work_from_home": Lever(
        *("Order to work from home", "work_from_home", "share"),
        "This share of those who can work at home must do so. They may still go out.",
        ("compliance",),
        MEASURES,
    ),
    "masks": Lever(
        *("Mask order", "mask_order", "share"),
        "This share of people must wear a mask outside the home.",
        ("compliance",),
        MEASURES,
    ),
    "tests": Lever(
        *("Tests and quarantine", "testing", "symptomatic"),
        "This share of those with symptoms is tested each day, and cases are told to stay home.",
        ("sensitivity", "cost"),
        MEASURES,
    ),
    "per_quarantine": Lever(
        *("Sum for a quarantine", "quarantine_payment", "per_episode"),
        "This sum is paid once for each quarantine that is kept, and so only where there are "
        "tests.",
        ("take_up",),
        MEASURES,
        top=10,
    ),
    "vaccination": Lever(
        *("Vaccination", "vaccination", "daily_share"),
        "This share of all people gets a dose each day, the oldest first.",
        ("efficacy", "cost"),
        MEASURES,
        top=0.02,
        # As in examples/vaccine.toml.
        settings={"uptake": 0.8, "lowers_perceived_risk": 0.9, "cost": 40},
        start_in_2020=date(2020, 10, 1),
    ),
}
# A policy of a slider's kind does nothing when its sliders and all of these are 0.
OTHER_SIZES = {
    "unemployment_benefit": ("floor",),
    "cash": ("per_child",),
    "remote_work": ("amount",),
    "testing": ("asymptomatic",),
    "quarantine_payment": ("amount", "rate"),
}


def sizes_of(kind: str) -> list[str]:
    moved = [lever.size for lever in LEVERS.values() if lever.kind == kind]
    return [*moved, *OTHER_SIZES.get(kind, ())]
