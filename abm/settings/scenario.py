"""A scenario: everything that decides a run, and how it is read, changed and stored."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

from abm.settings import countries, editions, input_paths, pathogens, presets, scenario_text
from abm.settings.policy_dates import drop_dates
from abm.settings.policy_matching import counterparts
from abm.settings.schema import Remarks, Schema, in_todays_format, is_empty, touches
from agents.errors import InputError, warn

PARAMETERS = "fit.parameters"


class Scenario(Schema):
    """The settings of a run. Immutable: `replace` gives a changed copy."""

    @classmethod
    def load(cls, path: str | Path, changes: Mapping[str, Any] | None = None) -> Self:
        """Read a TOML file, with optional changes as in `replace`."""
        path = Path(path)
        settings = scenario_text.read(path)
        changed = input_paths.find_stored(settings, path)
        remarks = Remarks({note: (key,) for note, key in changed.items()})
        emptied = is_empty(settings.get("policy"))
        scenario = cls._build(settings, changes or {}, str(path), remarks)
        scenario = scenario._with_values_of_its_member(changes or {})
        warn(remarks.after(changes or {}))
        if emptied and not touches(changes or {}, "policy"):
            scenario._remark_on_kept_policies()
        return scenario

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with changes by dotted key, as in {"disease.r0": 2.5, "policy.0.rate": 0.6}."""
        changed = self._build(self.as_given(), changes, "the scenario", self._remarks)
        return changed._with_values_of_its_member(changes) if "member" in changes else changed

    def as_given(self, every_key: bool = False) -> dict[str, Any]:
        """The settings that were stated, or all, with policies' dates as dates."""
        settings = self.model_dump(mode="json", exclude={"policy"}, exclude_unset=not every_key)
        if every_key and self.population.from_file and not self.population.states_its_period:
            del settings["population"]["wage_period"]
        return settings | {"policy": [policy.as_given(every_key) for policy in self.policy]}

    @classmethod
    def _build(
        cls, settings: dict[str, Any], given: Mapping[str, Any], origin: str, remarks: Remarks
    ) -> Self:
        before, assign = None, partial(scenario_text.assign, cls)
        if given.get("format_version") == 1 and "preset" in given:
            given = {**given, "preset": editions.with_edition(given["preset"], 1)}
        changes = {key: value for key, value in given.items() if key not in presets.BASES}
        try:
            settings = in_todays_format(settings)
            if editions.differ_only_in_edition(settings.get("preset"), given.get("preset")):
                settings = scenario_text.validate(cls, settings, origin)._under(given["preset"])
            following = countries.following(settings, given)
            settings = presets.rebased(settings, given)
            if "policy" in changes and settings.get("fit") and not touches(changes, PARAMETERS):
                with suppress(InputError):
                    before = scenario_text.validate(cls, settings, origin)
            if changes.get("start_date", True) is None:
                drop_dates(settings)
            for key, value in sorted(changes.items(), key=lambda change: change[0] != "start_date"):
                presets.change(settings, key, value, assign)
                if key == "policy":
                    settings = presets.expand(settings)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{origin}: {error}" + "." * (str(error)[-1:] != "?")) from None
        countries.clear(settings, following)
        input_paths.anchor(settings, Path())
        scenario = scenario_text.validate(cls, settings, origin)
        scenario = scenario._with_parameters_of(before) if before else scenario
        scenario._remark(remarks.after(given))
        if is_empty(changes.get("policy")):
            scenario._remark_on_kept_policies()
        return scenario

    def _under(self, edition: str) -> dict[str, Any]:
        """What it states, on top of another edition of its preset."""
        usual = {each.name: each for each in starting_point(self.preset, self.member).policy}
        listed = [
            {"name": each.name}
            | scenario_text.differing(each.as_given(True), usual[each.name].as_given(True))
            if self.is_of_the_preset(each)
            else each.as_given()
            for each in self.policy
        ]
        kept = self.model_dump(include={"member", "drop", "pathogen", "country", "facts"})
        held = {key: self.setting(key) for key in self.held or () if key.count(".") == 1}
        stated = held | self.departures() | {"policy": [each for each in listed if len(each) > 1]}
        return type(self).model_validate(kept | {"preset": edition}).replace(stated).as_given()

    def _with_values_of_its_member(self, stated: Mapping[str, Any]) -> Self:
        """Those that were fitted under each member, unless they have been changed since."""
        changes: dict[str, float] = {}
        for each in self.fit.parameters if self.fit and self.preset else ():
            keys, (table, *rest) = [each.setting], scenario_text.parts(each.setting)
            if table == "policy":  # which may have moved in an edited file, or gone
                keys += [".".join([table, str(at), *rest[1:]]) for at in range(len(self.policy))]
            for key in keys:
                with suppress(InputError):
                    if each.by_member and (now := self.setting(key)) in each.by_member:
                        own = each.by_member[presets.number_of(str(self.preset), self.member)]
                        changes |= {key: own} if own != now and key not in stated else {}
                        break
        return self.replace(changes) if changes else self

    def _with_parameters_of(self, before: "Scenario") -> Self:
        """The settings to fit follow their policies to their new places."""
        changes = {
            f"fit.parameters.{at}.setting": key
            for at, parameter in enumerate(before.fit.parameters if before.fit else ())
            if (key := self.key_for(parameter.setting, before))
        }
        return self.replace(changes)

    def policy_setting(self, key: str) -> tuple[int, str] | None:
        """The position of the policy that a dotted key leads into, and the rest of the key."""
        table, *parts = scenario_text.parts(key)
        if table != "policy" or len(parts) < 2:
            return None
        listed = [{"kind": policy.kind, "name": policy.name} for policy in self.policy]
        return scenario_text.slot(listed, parts[0], key), ".".join(parts[1:])

    def key_for(self, key: str, source: "Scenario") -> str | None:
        """The key here for what `key` is in `source`; None if either lacks that policy."""
        try:
            found = source.policy_setting(key)
        except InputError:
            return None
        if found is None:
            return key
        position, rest = found
        own = counterparts(source.policy, self.policy).get(position)
        if own is None:
            return None
        with suppress(InputError):
            if self.policy_setting(key) == (own, rest):
                return key
        return f"policy.{own}.{rest}"

    def resized(self, size: int) -> Self:
        """A copy with another number of people, and budgets in proportion."""
        budgets = {
            f"policy.{at}.budget": getattr(p, "budget", None) for at, p in enumerate(self.policy)
        }
        budgets["economy.budget"] = self.economy.budget
        factor = size / self.population.size
        scaled = {key: money * factor for key, money in budgets.items() if money is not None}
        return self.replace({"population.size": size, **scaled})

    def setting(self, key: str) -> Any:
        """The value of a dotted key."""
        return scenario_text.look_up(self.model_dump(mode="json"), key)

    def departures(self) -> dict[str, Any]:
        """The settings other than policies that differ from its preset's, its country's or the
        defaults."""
        both = (self, starting_point(self.preset, self.member, self.pathogen))
        if self.country or self.facts:
            same = {"country": self.country, "facts": self.facts and self.facts.model_dump()}
            both = (self, both[1].replace(same | {"population.source": self.population.source}))
        own, usual = (each.model_dump(mode="json", exclude={"policy", "held"}) for each in both)
        return scenario_text.differing(own, usual)

    def to_toml(self, folder: str | Path | None = None) -> str:
        """Every setting, as a file that `load` reads back, with a digest of each input file.

        Those files are named from the `folder` in which it is to lie, or else by their whole paths.
        """
        settings = _without_none(self.as_given(every_key=True))
        input_paths.for_storing(settings, None if folder is None else Path(folder))
        return scenario_text.write(settings)


@cache
def starting_point(
    preset: editions.Name | None,
    member: presets.Member | None,
    pathogen: pathogens.Name | None = None,
) -> Scenario:
    """What a scenario has where it states nothing."""
    return Scenario(preset=preset, member=member, pathogen=pathogen)


def _without_none(value: Any) -> Any:
    """TOML has no way to write it."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value
