"""The dates that policies may be given, as the days on which they run."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

from abm.settings.policies import Policy


def as_date(value: Any) -> date | None:
    if isinstance(value, str) and "-" in value[1:]:
        with suppress(ValueError):
            return date.fromisoformat(value)
    return (
        value.date() if isinstance(value, datetime) else value if isinstance(value, date) else None
    )


def in_days(at: int, policy: Any, first: date | None) -> tuple[Any, dict[str, date]]:
    """A policy with days in place of its dates, and those dates."""
    if isinstance(policy, Policy):
        if first is None or not policy.dates():
            return policy.model_copy(), {}
        policy = policy.as_given()
    if not isinstance(policy, dict):
        return policy, {}
    dates = {key: when for key in ("start", "end") if (when := as_date(policy.get(key)))}
    days, label = {}, policy.get("name") or at  # a preset's policies are in no file of the user's
    for key, when in dates.items():
        if first is None or when < first:
            raise ValueError(
                f"policy.{label}.{key} = {when} is before {first}; set an earlier start_date"
                if first
                else f"policy.{label}.{key} = {when} needs a start_date, as in 2020-02-01"
            )
        days[key] = (when - first).days + 1
    return policy | days, dates


def drop_dates(settings: dict[str, Any]) -> None:
    """Without a start date, policies keep their days."""
    if isinstance(listed := settings.get("policy"), list):
        first = as_date(settings.get("start_date"))
        with suppress(ValueError):  # which validation then reports
            listed[:] = [in_days(at, policy, first)[0] for at, policy in enumerate(listed)]
