"""Everyone's own μ < π, for when people who share a profile can differ."""

from typing import NamedTuple

import numpy as np
from numba import prange

from abm.compiling.jit import compiled, inner_loop
from abm.compiling.numerics import bits_at, single_exp2, single_log2
from abm.engine.accounts import days_at_home, is_employed
from abm.engine.blocks import (
    NO_FLOATS,
    Block,
    Blocks,
    Stacks,
    blocks_in,
    part_of,
    persons_of,
    profiles_of,
)
from abm.rules.choice import (
    by_standing,
    days_that_tire,
    risk_weighed,
    stays_home_today,
    threshold_for_work,
    with_fatigue,
)
from abm.rules.conditions import IN_WORK, is_in, where
from abm.rules.spending import need
from abm.rules.stages import OUTPATIENT
from agents.people.population import PerPerson, PerProfile

Array = np.ndarray
Either = PerPerson | PerProfile


class Circumstances(NamedTuple):
    """Besides μ. An array is empty where its feature is off."""

    health: PerPerson
    place: PerPerson
    job: Either
    isolated_offset: PerPerson
    days: int
    rise_per_day_at_home: Array  # of μ, by standing and profile
    most_days: np.float32  # that tire
    ill_choose: bool
    risk: Array  # π: one for all, or one per profile
    knows_immunity: PerPerson
    reassurance: PerPerson
    risk_still_perceived: Array  # by reassurance
    pressure: np.float32  # the least that π can be
    pressure_if_ill: np.float32
    softness: np.float32  # 0 unless the rule is `logit`
    logit_key: np.uint64
    drawn_as: PerProfile
    # For need, as in `rules.spending.need`.
    household_income: PerProfile
    cushion: PerPerson
    most_need: np.float32
    are_offered_money: bool
    per_money: Array  # what it adds to μ, by standing and profile


class Choice(NamedTuple):
    """μ in each standing under some payments, and the array for the choices that follow."""

    usual: Either
    if_ill: Either
    if_jobless: Either
    stays_home: PerPerson
    # With savings, the money that a day at home loses in each standing.
    loss: Either = NO_FLOATS
    loss_if_ill: Either = NO_FLOATS
    loss_if_jobless: Either = NO_FLOATS


class TwoChoices(NamedTuple):
    """What workers weigh besides a `Choice`, whose `stays_home` is then for the whole day."""

    outings_if_at_work: Either  # μ with no flat payment
    outings_stopped: Either
    stakes_of_outings: PerProfile
    logit_key: np.uint64  # for work
    gives_up_outings: PerPerson
    stays_off_work: PerPerson


@inner_loop
def _fill_risks(block: Block, people: Circumstances, risk: Array) -> None:
    by_profile = profiles_of(block, people.risk)
    if len(people.risk) == 1:
        risk.fill(people.risk[0])
    else:
        for j in range(len(risk)):
            risk[j] = by_profile[j]
    knows = persons_of(block, people.knows_immunity)
    for j in range(len(knows)):
        risk[j] *= np.float32(not knows[j])
    reassurance = persons_of(block, people.reassurance)
    for j in range(len(reassurance)):
        risk[j] *= people.risk_still_perceived[reassurance[j]]


@inner_loop
def _draw_whims(block: Block, people: Circumstances, key: np.uint64, whim: Array) -> None:
    """(u / (1 − u))^s. In three loops, since a processor overlaps the rounds of short ones."""
    drawn_as, first = profiles_of(block, people.drawn_as), block.first_person - block.first_profile
    for j in range(len(whim)):
        draw = np.int32(bits_at(key, first + drawn_as[j]) >> np.uint32(1))
        # 1 − u is taken before rounding, so that both tails are equally fine.
        below, above = np.float32(draw), np.float32(np.int32(0x7FFFFFFF - draw))
        whim[j] = (below + np.float32(0.5)) / (above + np.float32(0.5))
    for j in range(len(whim)):
        whim[j] = people.softness * single_log2(whim[j])
    for j in range(len(whim)):
        whim[j] = single_exp2(whim[j])


@inner_loop
def _fill_need(block: Block, people: Circumstances, choice: Choice, by_need: Array) -> None:
    """What it adds to μ."""
    health, job = persons_of(block, people.health), part_of(block, people.job)
    usual, if_ill = part_of(block, choice.loss), part_of(block, choice.loss_if_ill)
    if_jobless, cushion = part_of(block, choice.loss_if_jobless), persons_of(block, people.cushion)
    with_job, without = (
        profiles_of(block, people.per_money[0]),
        profiles_of(block, people.per_money[2]),
    )
    income = profiles_of(block, people.household_income)
    has_a_loss = is_employed(block.segment) or people.are_offered_money
    for j in range(min(len(usual), len(cushion)) * has_a_loss):
        is_ill = is_in(OUTPATIENT, health[j]) & people.ill_choose
        loss = by_standing(is_ill, job[j], usual[j], if_ill[j], if_jobless[j])
        per_money = by_standing(is_ill, job[j], with_job[j], with_job[j], without[j])
        by_need[j] = (
            (need(income[j], cushion[j], loss, people.most_need) - np.float32(1)) * loss * per_money
        )


@inner_loop
def _choose(block: Block, people: Circumstances, choice: Choice, scratch: Array) -> None:
    risk, whim, by_need = scratch[0], scratch[1], scratch[2]
    _fill_need(block, people, choice, by_need)
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    job, offset = part_of(block, people.job), persons_of(block, people.isolated_offset)
    usual, if_ill = part_of(block, choice.usual), part_of(block, choice.if_ill)
    if_jobless, stays_home = part_of(block, choice.if_jobless), persons_of(block, choice.stays_home)
    rises = people.rise_per_day_at_home
    rise, rise_if_ill = profiles_of(block, rises[0]), profiles_of(block, rises[1])
    rise_if_jobless = profiles_of(block, rises[2])
    for j in range(len(stays_home)):
        days = np.float32(days_at_home(offset[j], place[j], people.days))
        days = days_that_tire(days, people.most_days)
        mu = by_standing(
            is_in(OUTPATIENT, health[j]) & people.ill_choose,
            job[j],
            with_fatigue(usual[j], rise[j], days),
            with_fatigue(if_ill[j], rise_if_ill[j], days),
            with_fatigue(if_jobless[j], rise_if_jobless[j], days),
        )
        pi = risk_weighed(health[j], risk[j], people.pressure, people.pressure_if_ill)
        stays_home[j] = stays_home_today(mu + by_need[j], pi, whim[j])


@compiled(parallel=True)
def choose(
    stacks: Stacks, blocks: Blocks, people: Circumstances, paid: Choice, unpaid: Choice
) -> None:
    """Two choices at once, since they share the risk and the draws. The second may be empty."""
    for at in prange(len(stacks)):
        scratch = np.empty((3, stacks[at].count), np.float32)
        _choose_in_stack(blocks_in(stacks[at], blocks), people, paid, unpaid, scratch)


@inner_loop
def _choose_in_stack(
    blocks: Blocks, people: Circumstances, paid: Choice, unpaid: Choice, scratch: Array
) -> None:
    scratch[1].fill(1)
    scratch[2].fill(0)
    for block in blocks:
        _fill_risks(block, people, scratch[0, : block.count])
        if people.softness:
            _draw_whims(block, people, people.logit_key, scratch[1, : block.count])
        _choose(block, people, paid, scratch)
        _choose(block, people, unpaid, scratch)


@inner_loop
def _add_need_to_both(
    block: Block, people: Circumstances, choice: Choice, for_work: Array, if_paid: Array
) -> None:
    """One need weighs on both, which is that of a whole day at home."""
    health, job = persons_of(block, people.health), part_of(block, people.job)
    usual, if_ill = part_of(block, choice.loss), part_of(block, choice.loss_if_ill)
    flat, cushion = part_of(block, choice.loss_if_jobless), persons_of(block, people.cushion)
    of_work, of_outings = (
        profiles_of(block, people.per_money[0]),
        profiles_of(block, people.per_money[2]),
    )
    income = profiles_of(block, people.household_income)
    for j in range(len(cushion)):
        loss = where(is_in(OUTPATIENT, health[j]), if_ill[j], usual[j]) * np.float32(
            job[j] == IN_WORK
        )
        more = need(income[j], cushion[j], loss + flat[j], people.most_need) - np.float32(1)
        for_work[j] += more * loss * of_work[j]
        if_paid[j] += more * flat[j] * of_outings[j]


@inner_loop
def _choose_both(
    block: Block, people: Circumstances, choice: Choice, two: TwoChoices, scratch: Array
) -> None:
    risk, whim, whim_at_work = scratch[0], scratch[1], scratch[2]
    tiredness, for_work, paid = scratch[3], scratch[4], scratch[5]
    health, place = persons_of(block, people.health), persons_of(block, people.place)
    job, offset = part_of(block, people.job), persons_of(block, people.isolated_offset)
    rise, stakes = (
        profiles_of(block, people.rise_per_day_at_home[2]),
        profiles_of(block, two.stakes_of_outings),
    )
    usual, if_ill = part_of(block, choice.usual), part_of(block, choice.if_ill)
    if_paid, unpaid = part_of(block, choice.if_jobless), part_of(block, two.outings_if_at_work)
    stopped, all_day = part_of(block, two.outings_stopped), persons_of(block, choice.stays_home)
    no_outings, off_work = (
        persons_of(block, two.gives_up_outings),
        persons_of(block, two.stays_off_work),
    )
    # In several loops, since one with this many arrays is not vectorised.
    for j in range(block.count):
        days = np.float32(days_at_home(offset[j], place[j], people.days))
        tiredness[j] = with_fatigue(np.float32(0), rise[j], days_that_tire(days, people.most_days))
    for j in range(block.count):
        risk[j] = risk_weighed(health[j], risk[j], people.pressure, people.pressure_if_ill)
    for j in range(block.count):
        for_work[j] = where(is_in(OUTPATIENT, health[j]), if_ill[j], usual[j])
        paid[j] = if_paid[j]
    _add_need_to_both(block, people, choice, for_work, paid)
    for j in range(block.count):
        outings = unpaid[j] + tiredness[j], paid[j] + tiredness[j]
        for_work[j] = threshold_for_work(
            for_work[j], outings[0], outings[1], risk[j], stopped[j] > 0, stakes[j]
        )
    for j in range(block.count):
        off_work[j] = stays_home_today(for_work[j], risk[j], whim_at_work[j]) | (job[j] != IN_WORK)
    for j in range(block.count):
        mu = where(off_work[j] > 0, paid[j], unpaid[j]) + tiredness[j]
        no_outings[j] = stays_home_today(mu, risk[j], whim[j]) | (stopped[j] > 0)
    for j in range(block.count):
        all_day[j] = off_work[j] & no_outings[j]
    for j in range(block.count):
        off_work[j] &= job[j] == IN_WORK


@compiled(parallel=True)
def choose_both(
    stacks: Stacks, blocks: Blocks, people: Circumstances, choice: Choice, two: TwoChoices
) -> None:
    """Of workers: whether to stay off work, and whether to give up outings."""
    for at in prange(len(stacks)):
        scratch = np.ones((6, stacks[at].count), np.float32)
        for block in blocks_in(stacks[at], blocks):
            _fill_risks(block, people, scratch[0, : block.count])
            if people.softness:
                _draw_whims(block, people, people.logit_key, scratch[1, : block.count])
                _draw_whims(block, people, two.logit_key, scratch[2, : block.count])
            _choose_both(block, people, choice, two, scratch)
