"""The explorer's groups of controls: the world, the plan, and the further settings."""

from typing import Any

import solara

from abm.settings.scenario import Scenario
from agents.errors import InputError
from experiments.explorer import plans, worlds
from experiments.explorer.levers import FIRST, LEVERS, MEASURES, PAYMENTS
from experiments.explorer.terms import Lever, Setting
from experiments.explorer.widgets import Change, Field, Fold, List, Slider, sets
from experiments.reports.units import Units

POPULATIONS = {"Synthetic": "us", "The paper's (uniform μ)": "paper"}
KAPPA = {False: (6.0, 0.1), True: (0.5, 0.005)}  # its end and step, by whether there is a preset


@solara.component
def World(scenario: Scenario, relocate: Change) -> None:
    in_2020 = worlds.is_dated(scenario) and not scenario.country
    places: dict[str, Any] = {"United States in 2020": worlds.IN_2020} if scenario.preset else {}
    if not in_2020:
        places["The stated facts" if scenario.facts else "None: the default people"] = None
    try:
        places |= {name: name for name in worlds.countries()}
        hint = "For any other country, open a file from stayhome init --country."
    except InputError as error:
        hint = f"Choosing {error}"
    usual = "COVID-19" if scenario.preset else "The scenario's own"
    pathogens = {usual: None} | {label: name for name, label in worlds.PATHOGENS.items()}
    with solara.Div(classes=["fields"]):
        place = worlds.IN_2020 if in_2020 else scenario.country
        List("Country", place, sets(relocate, "country"), places)
        List("Pathogen", scenario.pathogen, sets(relocate, "pathogen"), pathogens)
        solara.Text(hint, classes=["basis", "wide"])


@solara.component
def Levers(scenario: Scenario, daily_wage: float, change: Change) -> None:
    informal = bool(scenario.population.informal)
    setting = Setting(scenario.start_date, Units.of(scenario), daily_wage, informal)
    places = {n: at for n in LEVERS if (at := plans.position(scenario, n)) is not None}
    with solara.Div():
        for group in (FIRST, PAYMENTS, MEASURES):
            own = {name: at for name, at in places.items() if LEVERS[name].group == group}
            used = sum(plans.does_something(scenario.policy[at]) for at in own.values())
            with Fold(group + f" ({used} in use)" * bool(used)) if group else solara.Div():
                for name, at in own.items():
                    Lever(name, at, scenario.policy[at], setting, change).key(name)


@solara.component
def Epidemic(scenario: Scenario, change: Change) -> None:
    """What the baseline and the plans share, besides a country and a pathogen."""
    people = scenario.population
    sources = POPULATIONS | ({people.source_name: people.source} if people.from_file else {})

    def choose(source: object) -> None:
        if source != people.source:
            change({"population": {"size": people.size, "source": source}})

    with solara.Div():
        Slider(
            "Reproduction number, R0", scenario.disease.r0, sets(change, "disease.r0"), 8, 0.1, "#"
        )
        kappa, reach = scenario.behaviour.kappa, KAPPA[bool(scenario.preset)]
        Slider("Response to risk, κ", kappa, sets(change, "behaviour.kappa"), *reach, "#")
        with solara.Div(classes=["fields"]):
            Field("Days", scenario.days, sets(change, "days"))
            Field("Number of agents", people.size, sets(change, "population.size"))
            for column in ("age", "wage") if people.from_file else ():
                key = f"population.columns.{column}"
                Field(
                    f"{column.title()} column", scenario.setting(key), sets(change, key), text=True
                )
        List("People", people.source, choose, sources)
