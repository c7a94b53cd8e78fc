"""The explorer's controls. Each shows a setting of the scenario, and hands its changes on."""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import solara
from ipyvuetify.extra import FileInput

from abm.settings.policies import Policy
from abm.settings.scenario import Scenario
from abm.settings.scenario_text import parse_value
from agents.people.groups import WAGE_GROUPS
from agents.people.settings import MAX_AGE
from experiments.explorer import levers

MOST_UPLOAD_BYTES = 500_000_000
POPULATIONS = {"us": "US people (synthetic)", "paper": "The paper's people (uniform μ)"}
KAPPA = {False: (6.0, 0.1), True: (0.5, 0.005)}  # its end and step, by whether there is a preset
FIELDS = {
    "amount": "Cost of a day",
    "cap": "At most, a day",
    "compliance": "Share who obey",
    "cost": "Cost of one",
    "efficacy": "Efficacy",
    "floor": "At least, a day",
    "income_limit": "Income limit",
    "max_days": "Most days paid",
    "per_child": "More per child",
    "sensitivity": "Sensitivity",
    "take_up": "Share who claim",
}

Change = Callable[[dict[str, Any]], None]


@solara.component
def Slider(label: str, key: str, value: float, change: Change, top: float, step: float) -> None:
    solara.SliderFloat(
        label,
        value=value,
        on_value=lambda new: change({key: round(new, 6)}),
        min=0,
        max=max(top, value),
        step=step,
        thumb_label=False,
    )


@solara.component
def Field(label: str, key: str, value: object, change: Change, text: bool = False) -> None:
    """Typed as on the command line, and checked as a scenario file is."""

    def enter(typed: str) -> None:
        digits = typed.replace(",", "").replace(" ", "")
        number = int(digits) if digits.isdecimal() else parse_value(typed)
        change({key: (typed if text else number) if typed.strip() else None})

    shown = "" if value is None else str(value).removesuffix("" if text else ".0")
    solara.InputText(label, shown, enter, dense=True, hide_details=True)


def _particulars(policy: Any) -> str:
    """What a file may have set, and no control shows."""
    if policy.kind == "cash":
        return " Paid once." if policy.once else f" Paid every {policy.every_days} days."
    sectors = ", ".join(getattr(policy, "sectors", None) or ()).replace("_", " ")
    return f" Closed: {sectors}." if sectors else ""


@solara.component
def Lever(name: str, key: str, policy: Policy, first_day: Any, change: Change) -> None:
    """It takes its own policy and not the scenario, so that it is redrawn only with that."""
    lever = levers.LEVERS[name]
    in_wages = lever.top > 1 and getattr(policy, "unit", "") == "mean_wage"
    reach = (lever.top / 200, lever.step / 100) if in_wages else (lever.top, lever.step)
    label, size = f"{lever.label}: {levers.size_in_words(lever, policy)}", lever.size
    with solara.Div(classes=["lever", name]):
        Slider(label, f"{key}.{size}", getattr(policy, size), change, *reach)
        if not levers.does_something(policy):
            return
        with solara.Column(classes=["details"], gap="8px"):
            solara.Text(lever.meaning + _particulars(policy), classes=["basis"])
            solara.SliderRangeInt(
                "Ages: {} to {}".format(*policy.ages),
                value=policy.ages,
                on_value=lambda ages: change({f"{key}.ages": sorted(ages)}),
                min=0,
                max=MAX_AGE,
                thumb_label=False,
            )
            solara.SelectMultiple(
                "Wage groups (q1 earns least)",
                list(policy.wage_groups),
                list(WAGE_GROUPS),
                lambda new: change({f"{key}.wage_groups": [g for g in WAGE_GROUPS if g in new]}),
                dense=True,
            )
            with solara.Row():
                for word, end, day in (("From", "start", policy.start), ("To", "end", policy.end)):
                    when = first_day + timedelta(day - 1) if first_day and day else day
                    Field(word if first_day else f"{word} day", f"{key}.{end}", when, change)
            with solara.Row():
                for field in lever.fields:
                    Field(FIELDS[field], f"{key}.{field}", getattr(policy, field), change)


@solara.component
def Levers(scenario: Scenario, change: Change) -> None:
    with solara.Div():
        for name in levers.LEVERS:
            if (at := levers.position(scenario, name)) is not None:
                Lever(name, f"policy.{at}", scenario.policy[at], scenario.start_date, change)


@solara.component
def Upload(folder: Path, on_file: Callable[[Path], None], on_fault: Callable[[str], None]) -> None:
    chosen, set_chosen = solara.use_state([])
    widget = solara.use_ref(None)
    element = FileInput.element(multiple=False, show_progress=False, on_file_info=set_chosen)
    solara.use_effect(lambda: setattr(widget, "current", solara.get_widget(element)), [])

    def receive() -> None:
        if not chosen:
            return
        widget.current.version += 1
        widget.current.reset_stats()
        (file,) = widget.current.get_files()
        if file["size"] > MOST_UPLOAD_BYTES:
            on_fault(f"{file['name']} is over 500 MB. Name it in a scenario file instead.")
            return
        path = folder / Path(file["name"].replace("\\", "/")).name
        try:
            path.write_bytes(file["file_obj"].read() if file["size"] else b"")
        except (OSError, ValueError) as error:
            on_fault(f"{file['name']} could not be received ({error}). Choose it again.")
        else:
            on_file(path)

    solara.use_thread(receive, [chosen], intrusive_cancel=False)
    solara.Text("Or a person file, with an age and a wage column:", classes=["basis"])
    solara.Column([element])


@solara.component
def World(scenario: Scenario, change: Change) -> None:
    """What the baseline and the plans share."""
    people, r0, kappa = scenario.population, scenario.disease.r0, scenario.behaviour.kappa
    own = {people.source: people.source_name} if people.from_file else {}
    if scenario.country or scenario.facts:
        own = {"us": f"People of {scenario.country or 'the stated facts'} (synthetic)"} | own
    names = dict([*POPULATIONS.items(), *own.items()])

    def choose(name: str) -> None:
        if (new := next(key for key, label in names.items() if label == name)) != people.source:
            change({"population": {"size": people.size, "source": new}})

    Slider(f"R0: {r0:.3g}", "disease.r0", r0, change, 8.0, 0.1)
    Slider(f"Fear, κ: {kappa:.3g}", "behaviour.kappa", kappa, change, *KAPPA[bool(scenario.preset)])
    with solara.Row():
        Field("Number of people", "population.size", people.size, change)
        Field("Days", "days", scenario.days, change)
    solara.Select("People", list(names.values()), names[people.source], choose, dense=True)
    if people.from_file:
        with solara.Row():
            for column in ("age", "wage"):
                key = f"population.columns.{column}"
                Field(f"{column.title()} column", key, scenario.setting(key), change, text=True)
