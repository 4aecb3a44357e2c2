"""The replay of a rule through the past, as `netbound dispatch` shows it. A rule is a policy for each period's flows. A
replay has an entry for each stretch of the dated history, whose cost is None if the rule met a dead end: a period with
no feasible flow.
"""

import math
from collections.abc import Sequence
from statistics import fmean

from netbound import wording
from netbound.output import cells, figures
from netbound.output.table import Cell, Column, Holds, Record, Table
from netbound.periods.replay import Replayed

SHORTAGE_DIGITS = 4


def replay_table(replay: Sequence[Replayed], shown: int) -> Table:
    """Return the `shown` dearest stretches, by date. One that met a dead end counts as the dearest."""
    dearest = set(sorted(replay, key=lambda one: -math.inf if one.cost is None else -one.cost)[:shown])
    places = cells.places_for(one.cost for one in replay)

    def cost(one: Replayed) -> Cell:
        return "dead end" if one.cost is None else figures.fixed(one.cost, places)

    def shortage(one: Replayed) -> Cell:
        return "" if one.shortage is None else figures.amount(one.shortage, SHORTAGE_DIGITS)

    columns: list[Column[Replayed]] = [
        Column("Replay from", lambda one: one.first_day.isoformat(), Holds.WORDS),
        Column("Cost", cost),
        Column("Unmet\ndemand", shortage),
        Column("With\nhindsight", lambda one: figures.fixed(one.hindsight, places)),
    ]
    return Table(columns, [one for one in replay if one in dearest])


def replay_in_words(replay: Sequence[Replayed], shown: int) -> str:
    """Say the mean cost, or else how often there was a dead end. `shown` is the number of rows in the table."""
    costs = [one.cost for one in replay if one.cost is not None]
    text = f"Replayed from {wording.counted(len(replay), 'past date')}, the rule "
    if len(costs) < len(replay):
        text += f"met a dead end from {len(replay) - len(costs):,}"
    else:
        text += f"cost {cells.fixed(fmean(costs), cells.places_for(costs))} on average"
    if len(replay) > shown:
        text += f"; the table has the dearest {shown:,}"
    return (
        f"{text}. It was learnt from the same data, so this is no independent test. What the history does not record, "
        "such as failures, was drawn from the seed."
    )


def replay_record(one: Replayed) -> Record:
    return {
        "first_day": one.first_day.isoformat(),
        "cost": one.cost,
        "shortage": one.shortage,
        "hindsight": one.hindsight,
    }
