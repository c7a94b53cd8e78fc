"""An answer in words and figures, as HTML."""

import re
from html import escape

from experiments.explorer import grids, pictures, wording
from experiments.explorer.answers import Answer
from experiments.explorer.contrast import Contrast
from experiments.explorer.plans import BASELINE, PINNED, PLAN, plan_of
from experiments.reports.changes import effect, show_change
from experiments.reports.doubt import sign_holds
from experiments.reports.formats import as_shown, interval, margin, number, scaled
from experiments.reports.grounds import weak_evidence
from experiments.reports.run import levels
from experiments.reports.units import DEATH_RATE
from experiments.reports.verdict import Basis, gain_of, verdict
from experiments.reports.winners import why_signs_differ, winners

COST = "fiscal_cost"
TILES = ("attack_rate", DEATH_RATE, "days_isolated", "income_lost", COST)
SIDE_BY_SIDE = ("net_benefit", "net_benefit_weighted", *TILES)


def _subject(answer: Answer) -> str:
    return "the change from the pinned plan" if answer.against == PINNED else PLAN


def _net_benefit(answer: Answer) -> str:
    gain, units = gain_of(answer.contrast.rows, "net_benefit"), answer.contrast.units
    if answer.has_verdict:
        return interval(gain, True, units)
    return units.money(number(gain.mean, signed=True, digits=2))


def _so_far(answer: Answer) -> str:
    if answer.has_verdict:
        return f"under the first {answer.scenario.replicates} of {answer.calibrations} calibrations"
    return "under the first calibration" if answer.calibrations else "in the first run"


def in_brief(answer: Answer) -> str:
    """For a narrow screen, where it stays in view above the controls."""
    if not answer.against:
        return "Move a slider to judge a plan."
    text = f"Net benefit per person{' over the pinned plan' * (answer.against == PINNED)}"
    return f"{text}: {_net_benefit(answer)}" + f", {_so_far(answer)}" * (not answer.final)


def _findings(answer: Answer) -> tuple[str, str]:
    scenario, rows, subject = answer.scenario, answer.contrast.rows, _subject(answer)
    if not answer.against:
        infected = number(100 * rows.loc["attack_rate", "base"], digits=2)
        orders = wording.orders_in_words(scenario)
        return (
            f"With {orders} and no transfers, {infected}% are infected by day {scenario.days}.",
            "Move a slider to see whether a plan is worth its cost, and who gains.",
        )
    if answer.has_verdict:
        basis = Basis.of([scenario], bool(answer.calibrations))
        said = verdict(subject, rows, units=answer.contrast.units, basis=basis)
        first, *rest = re.split(r"(?<=\.) (?=[A-Z])", said, maxsplit=1)
        so_far = [f"This is {_so_far(answer)}; the others are running."] * (not answer.final)
        return first, " ".join([*so_far, *rest, effect(subject, rows, scenario)])
    return (
        f"{_so_far(answer).capitalize()}, {subject} has a net benefit of "
        f"{_net_benefit(answer)} per person.",
        "The verdict and its uncertainty follow when the other runs are done.",
    )


def _method(answer: Answer) -> str:
    planned, count = answer.setup.arms[PLAN], answer.calibrations
    if planned.solver == "types":
        how = "on weighted types of people, a fast approximation to agents"
    else:
        why = answer.setup.why_agents
        how = f"on {planned.population.size:,} agents" + f", because {why}" * bool(why)
    if not answer.final:
        return f"So far this is {_so_far(answer)}, {how}."
    runs = f"are {planned.replicates} runs" if planned.replicates > 1 else "is one run"
    return f"There {runs}{f' over {count} calibrations' * bool(count)}, {how}."


def _basis(answer: Answer) -> str:
    scenario, said = answer.scenario, []
    if answer.against:
        said.append(f"This plan is: {wording.plan_in_words(scenario)}.")
        orders = wording.orders_in_words(scenario)
        has = f", which has {orders} and no transfers" * (answer.against == BASELINE)
        said.append(f"Changes are from the {answer.against}{has}.")
    if PINNED in answer.results and answer.against != PINNED:
        said.append("This plan is pinned: move a slider to compare another with it.")
    said += [wording.world_in_words(scenario), _method(answer)]
    if answer.against and scenario.replicates > 1:
        error = " and Monte Carlo error" * (scenario.solver == "agents")
        ranges = f"ranges that cover the calibrations{error}"
        kind = ranges if answer.calibrations else "95% confidence intervals for Monte Carlo error"
        said.append(f"Brackets hold {kind}, and † marks one that includes 0.")
    return " ".join(said)


def _heading(contrast: Contrast, name: str, difference: bool = False) -> str:
    if name == COST:
        return escape(contrast.units.label("Fiscal cost per person"))
    return escape(as_shown(name, contrast.units).heading(difference))


def _factor(contrast: Contrast, name: str) -> float:
    """A total over the simulated people would mean nothing to a reader."""
    return 1 / contrast.other.scenario.population.size if name == COST else 1


def _change(contrast: Contrast, name: str) -> str:
    """One run has no interval, so it would mark every change as unclear."""
    row, alone = dict(contrast.rows.loc[name]), contrast.other.scenario.replicates == 1
    row |= {key: row[key] * _factor(contrast, name) for key in ("difference", "low", "high")}
    return as_shown(name).show(row["difference"], signed=True) if alone else show_change(row)


def tiles(contrast: Contrast) -> str:
    boxes, found = [], levels(contrast.other)
    for name in TILES:
        row = contrast.rows.loc[name]
        if row["value"] or row["difference"]:
            level = as_shown(name).show_level(scaled(found[name], _factor(contrast, name)))
            change = _change(contrast, name) if row["difference"] else "&nbsp;"
            heading = _heading(contrast, name).replace(", ", ",&nbsp;")
            boxes.append(
                f'<div class="tile"><span>{heading}</span>'
                f'<b id="{name}">{level}</b><small>{change}</small></div>'
            )
    return "".join(boxes)


def items(sentences: list[str]) -> str:
    return "".join(f"<li>{escape(each)}</li>" for each in sentences)


def headline(answer: Answer, on_types: Answer | None = None) -> str:
    """`on_types` is the answer that this one was to confirm."""
    said = list(_findings(answer))
    cautions = answer.setup.warnings + weak_evidence(answer.scenario, plan_of(answer.scenario))
    if on_types:
        said.append(
            f"The net benefit is {_net_benefit(answer)} on agents, and was "
            f"{_net_benefit(on_types)} on types."
        )
    return (
        f'<div class="finding">{"".join(f"<p>{escape(each)}</p>" for each in said)}</div>'
        f'<ul class="warnings">{items(cautions)}</ul>'
        f'<p class="basis">{escape(_basis(answer))}</p>'
    )


def _uncertainty(answer: Answer) -> str:
    if not answer.final:
        return '<p class="basis">The other calibrations are running…</p>'
    contrast, caption = answer.contrast, "Each dot is the net benefit under one calibration."
    if answer.scenario.solver == "agents":  # types have no Monte Carlo error
        margins = contrast.doubt.loc["net_benefit", ["chance", "doubt"]]
        error, uncertainty = (contrast.units.money(margin(each)) for each in margins)
        caption += (
            f" Monte Carlo error, ±{error}, shrinks with more agents. Parameter uncertainty, "
            f"±{uncertainty}, does not."
        )
    sign = sign_holds(_subject(answer), contrast.doubt)
    return (
        f"{pictures.calibrations(contrast)}<p>{escape(sign)}</p>"
        f'<p class="basis">{escape(caption)}</p>'
    )


def _side_by_side(answer: Answer) -> str:
    arms = {name: answer.between(BASELINE, name) for name in (PINNED, PLAN)}
    head = "".join(
        f"<th>{name.capitalize()}<small>{escape(wording.plan_in_words(each.other.scenario))}"
        "</small></th>"
        for name, each in arms.items()
    )
    rows = "".join(
        f"<tr><th>{_heading(answer.contrast, name, difference=True)}</th>"
        + "".join(f"<td>{_change(each, name)}</td>" for each in arms.values())
        + "</tr>"
        for name in SIDE_BY_SIDE
        if any(each.rows.loc[name, "difference"] for each in arms.values())
    )
    return f'<table class="plans"><tr><th></th>{head}</tr>{rows}</table>'


def judgement(answer: Answer) -> str:
    """Nothing, where there is no policy to judge."""
    if not answer.against:
        return ""
    contrast, panels, in_money = answer.contrast, {}, answer.contrast.units.label
    if contrast.rows.loc[list(SIDE_BY_SIDE), "difference"].any():
        panels[in_money("Gains and costs per person")] = pictures.parts(contrast)
        about = _subject(answer), contrast.groups, contrast.units
        who = escape(why_signs_differ(*about) or winners(*about))
        title = in_money("Who gains: net benefit per person")
        panels[title] = f'{grids.net_benefits(contrast)}<p class="shares">{who}</p>'
        if answer.calibrations:
            panels[in_money("Parameter uncertainty")] = _uncertainty(answer)
    if answer.against == PINNED:
        panels["Each plan against the baseline"] = _side_by_side(answer)
    return "".join(
        f"<section><h3>{escape(title)}</h3>{body}</section>" for title, body in panels.items()
    )
