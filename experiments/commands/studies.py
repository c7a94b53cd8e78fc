"""The commands that make many runs: sweep, sensitivity and optimize."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.commands import options
from experiments.commands.carrying_out import Work, carried_out
from experiments.commands.options import Changes, ScenarioFile, ranges_option


def _values(text: str) -> list[Any]:
    from abm.settings.scenario_text import parse_value

    listed = parse_value(f"[{text}]")
    return listed if isinstance(listed, list) else [parse_value(part) for part in text.split(",")]


@carried_out("plugins", "workers", "scheduler")
def sweep(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str],
        typer.Option(
            help="As in behaviour.kappa=0,1.5,3 or policy.0.rate=0.5,1.", metavar="KEY=VALUES"
        ),
    ],
    changes: Changes = None,
) -> Work:
    """Run every combination of some settings. The same command resumes."""
    return "Sweeping", partial(experiments.sweep, options.load(scenario, changes), _varied(vary))


@carried_out("plugins", "workers", "scheduler", out="stayhome-sensitivity")
def sensitivity(
    scenario: ScenarioFile,
    outcome: Annotated[str, typer.Option(help="A column of outcomes.csv.")] = "attack_rate",
    base: Annotated[
        Path | None,
        typer.Option(help="Study the difference from this scenario: a policy's effect."),
    ] = None,
    ranges: Annotated[list[str] | None, ranges_option("Vary these, not the assumptions.")] = None,
    samples: Annotated[int, typer.Option(help="A power of two.")] = 64,
    changes: Changes = None,
) -> Work:
    """Find a result's most influential parameters (Sobol indices)."""
    from experiments.studies import arms

    return "Sampling", partial(
        experiments.sensitivity,
        options.load(scenario, changes),
        outcome=outcome,
        base=arms.load_base(base, scenario, options.settings(changes)) if base else None,
        ranges=options.ranges(ranges, "--range disease.r0=2:4") or None,
        samples=samples,
    )


def _varied(options_given: list[str] | None) -> dict[str, list[Any]]:
    from abm.settings.pathogens import NAMED

    typed = options.pairs(options_given, "--vary disease.r0=2,3")
    return {
        key: [*NAMED] if (key, text) == ("pathogen", "all") else _values(text)
        for key, text in typed.items()
    }


def _one_or_several(files: list[Path], loaded: list[Any], vary: list[str] | None) -> Any:
    from experiments.studies.comparison import name_scenarios

    if len(files) == 1 and not vary:
        return loaded[0]
    values, several = _varied(vary), dict[str, Any]()
    for name, scenario in zip(name_scenarios(files), loaded, strict=True):
        for point in product(*values.values()):
            label = ", ".join([name] * (len(files) > 1) + [*map(str, point)])
            label += " again" * sum(each.startswith(label) for each in several if label in several)
            several[label] = scenario.replace(dict(zip(values, point, strict=True)))
    return several


@carried_out("plugins", "workers", "scheduler", out="stayhome-optimize")
def optimize(
    scenario: ScenarioFile,
    others: Annotated[
        list[Path] | None,
        typer.Argument(help="More scenarios, for one plan with the best mean result."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            help="Or make them from one, as in disease.r0=1.5,3 or pathogen=all.",
            metavar="KEY=VALUES",
        ),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(help="Total money for the whole simulated population. Optional for welfare."),
    ] = None,
    objective: Annotated[
        str, typer.Option(help="infections, deaths, welfare, welfare_public or welfare_weighted.")
    ] = "infections",
    ages: Annotated[
        str | None, typer.Option(help="Pay only these ages, as in 18+ or 18-64.")
    ] = None,
    wage_groups: Annotated[
        str | None, typer.Option(help="Pay only these, as in q1,q2; none is those with no wage.")
    ] = None,
    start: Annotated[
        str, typer.Option(help="Pay nothing before this day, or date as in 2020-03-27.")
    ] = "1",
    ranges: Annotated[
        list[str] | None, ranges_option("A setting of the scenario's policies to choose too.")
    ] = None,
    against: Annotated[
        list[Path] | None,
        typer.Option(help="A scenario to place beside the plans.", metavar="FILE"),
    ] = None,
    levers: Annotated[
        str | None,
        typer.Option(
            help="Only size a rate for each quartile and a payment for each age group named, "
            "as in q1,65+. For several scenarios, as in sick_pay,furlough,cash,18+."
        ),
    ] = None,
    frontier: Annotated[
        str, typer.Option(help="Other budgets, as multiples of this one; 1 for none.")
    ] = "0.25,0.5,2",
    changes: Changes = None,
) -> Work:
    """Find the payments that do most, in a few rules."""
    from agents.errors import InputError
    from agents.tables.ages import MAX_AGE, age_band
    from experiments.studies.arms import load_arms
    from experiments.studies.comparison import name_scenarios

    if (band := ages and age_band(ages)) is None and ages:
        raise InputError(f"--ages {ages}: give a range, as in 18+ or 18-64.")
    files = [scenario, *(others or ())]
    loaded = load_arms([*files, *(against or ())], options.settings(changes))
    base, placed = _one_or_several(files, loaded[: len(files)], vary), loaded[len(files) :]
    multiples = _values(frontier)
    if not all(isinstance(multiple, int | float) for multiple in multiples):
        raise InputError(f"--frontier {frontier}: list numbers, as in 0.5,2.")
    return "Optimising", partial(
        experiments.optimize,
        base,
        budget,
        ages=(band[0], min(band[1] or band[0], MAX_AGE)) if band else None,
        wage_groups=[name.strip() for name in wage_groups.split(",")] if wage_groups else None,
        ranges=options.ranges(ranges, "--range policy.0.end=30:200", dated=True),
        against=dict(zip(name_scenarios(against or ()), placed, strict=True)),
        objective=objective,
        start=options.day_or_date(start, "--start"),
        levers=[name.strip() for name in levers.split(",")] if levers else None,
        frontier=multiples,
    )
