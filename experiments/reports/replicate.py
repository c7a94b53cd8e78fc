"""The report of `replicate`: one page from each model's part, with the verdict first."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calibration.agreement import Replication
from experiments.reports.companions import on_agents
from experiments.reports.companions.agreement import (
    agreement_markdown,
    by_quantity,
    counts,
    with_status,
)
from experiments.reports.companions.aum_lee_shin import aum_lee_shin_page
from experiments.reports.companions.forslid_herzing import forslid_herzing_page
from experiments.reports.companions.gollier import gollier_page
from experiments.reports.companions.gregory_menzio_wiczer import gregory_menzio_wiczer_page
from experiments.reports.companions.harvey_kattuman import (
    harvey_kattuman_on_agents,
    harvey_kattuman_page,
)
from experiments.reports.companions.toxvaerd import toxvaerd_page
from experiments.reports.estimate import paper_page
from experiments.reports.page import Block, Page
from experiments.studies.notes import unique
from experiments.studies.replications import Replications

PAGES = {
    "gollier": gollier_page,
    "forslid-herzing": forslid_herzing_page,
    "toxvaerd": toxvaerd_page,
    "aum-lee-shin": aum_lee_shin_page,
    "gregory-menzio-wiczer": gregory_menzio_wiczer_page,
    "chudik-pesaran-rebucci": paper_page,
    "harvey-kattuman": harvey_kattuman_page,
}
ON_AGENTS = {
    "gollier": on_agents.gollier,
    "forslid-herzing": on_agents.forslid_herzing,
    "toxvaerd": on_agents.toxvaerd,
    "aum-lee-shin": on_agents.aum_lee_shin,
    "gregory-menzio-wiczer": on_agents.gregory_menzio_wiczer,
    "harvey-kattuman": harvey_kattuman_on_agents,
}


def _verdict(checks: pd.DataFrame) -> str:
    count = counts(checks)
    if count["miss"]:
        first = checks[checks["status"] == "miss"].iloc[0]
        where = f"“{first['quantity']}” for {first['case']}"
        return f"{count['miss']} of {len(checks)} checks miss, first {where}."
    if not count["known_gap"]:
        return f"All {len(checks)} checks are within tolerance."
    return (
        f"No check misses: {count['ok']} of {len(checks)} are within tolerance, and the other "
        f"{count['known_gap']} are known gaps, each listed with its reason."
    )


def _part(result: Replication, page: Page, fold: str) -> Iterator[Block]:
    agreement = by_quantity(result.checks)
    blocks = [
        *page.blocks,
        Block("agreement", "The largest error leaves out the known gaps.", agreement),
    ]
    if len(gaps := with_status(result.checks, "known_gap")):
        caption = "A gap that grows beyond its known size counts as a miss."
        blocks.append(Block("known gaps", caption, gaps, labels=3))
    for block in blocks:
        heading = block.heading and f"{page.title}: {block.heading}"
        yield replace(block, heading=heading, fold=fold)


def page(results: Replications) -> Page:
    models = results.models
    of_agents = {n: ON_AGENTS[n](each) for n, each in models.items() if "agents" in each.tables}
    pages = {name: PAGES[name](result) for name, result in models.items()}
    for name, more in of_agents.items():
        pages[name].findings.extend(more.findings)
        pages[name].blocks.extend(more.blocks)
    whole = _joined([(models[name], each) for name, each in pages.items()])
    agreement = agreement_markdown(models.values(), of_agents, results.command)
    return replace(whole, attachments={"agreement.md": agreement})


def _joined(parts: list[tuple[Replication, Page]]) -> Page:
    checks = pd.concat([result.checks for result, _ in parts], ignore_index=True)
    tally = pd.DataFrame({"Model": result.name} | counts(result.checks) for result, _ in parts)
    blocks = [Block("Checks", "Every row is in replication.csv.", tally, brief=tally, opens=True)]
    if len(misses := with_status(checks, "miss")):
        blocks.insert(0, Block("Misses", "", misses, labels=2, brief=misses.head(20), opens=True))
    findings = [_verdict(checks)]
    for result, page in parts:
        if len(parts) == 1:
            findings += page.findings
        else:
            blocks.append(Block(page.title, " ".join(page.findings)))
        blocks += _part(result, page, fold=page.title * (len(parts) > 1))
    return Page(
        f"Replication of {parts[0][1].title}" if len(parts) == 1 else "Replications",
        findings,
        blocks,
        unique([note for result, page in parts for note in (*result.notes, *page.notes)]),
    )
