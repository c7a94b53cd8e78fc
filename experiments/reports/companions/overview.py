"""One page from each model's part, with the verdict first."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calibration.replication import Replication
from experiments.notes import unique
from experiments.reports.companions.agreement import by_quantity, counts, with_status
from experiments.reports.page import Block, Page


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


def _part(result: Replication, page: Page) -> Iterator[Block]:
    agreement = by_quantity(result.checks)
    blocks = [
        *page.blocks,
        Block("agreement", "The largest error leaves out the known gaps.", agreement),
    ]
    if len(gaps := with_status(result.checks, "known_gap")):
        caption = "A gap that grows beyond its known size counts as a miss."
        blocks.append(Block("known gaps", caption, gaps, labels=3))
    for block in blocks:
        yield replace(block, heading=block.heading and f"{page.title}: {block.heading}")


def replications_page(parts: list[tuple[Replication, Page]]) -> Page:
    checks = pd.concat([result.checks for result, _ in parts], ignore_index=True)
    tally = pd.DataFrame({"Model": result.name} | counts(result.checks) for result, _ in parts)
    blocks = [Block("Checks", "Every row is in replication.csv.", tally, brief=tally)]
    if len(misses := with_status(checks, "miss")):
        blocks.append(Block("Misses", "", misses, labels=2, brief=misses.head(20)))
    findings = [_verdict(checks)]
    for result, page in parts:
        if len(parts) == 1:
            findings += page.findings
        else:
            blocks.append(Block(page.title, " ".join(page.findings)))
        blocks += _part(result, page)
    return Page(
        f"Replication of {parts[0][1].title}" if len(parts) == 1 else "Replications",
        findings,
        blocks,
        unique([note for result, page in parts for note in (*result.notes, *page.notes)]),
    )
