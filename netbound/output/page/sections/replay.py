"""The plan followed through the real past, as a part of what can go wrong. A replay has an entry for each stretch of
the dated history, whose cost is None if the plan was left with no feasible flow. `words` writes the network's units and
periods.
"""

from __future__ import annotations

from collections.abc import Sequence

from netbound.answers.results.report import Reported
from netbound.network.calendar import TO_MIDWEEK
from netbound.output.page import charts, measures
from netbound.output.page.elements import NOTHING, captioned
from netbound.output.page.markup import Markup, joined, tag
from netbound.output.page.measures import Measures
from netbound.periods.replay import Replayed

CAPTION = (
    "The plan was learnt from this same past, so this is no independent test. "
    "What the history does not record, such as failures, was drawn at random."
)


def html(result: Reported, words: Measures) -> Markup:
    """Return the replay, if there is one, in words. Several stretches also get a bar each."""
    replay = result.dispatched.replay if result.dispatched and result.has_rule else ()
    if not replay:
        return NOTHING
    said = joined(tag("h3", "If the past came again"), tag("p", _in_words(replay, words), class_="said"))
    if len(replay) == 1:
        return joined(said, tag("p", CAPTION, class_="caption"))
    # A week belongs to the year of its fourth day. Bars are labelled by year if no two stretches start in the same one.
    years = [str((one.first_day + TO_MIDWEEK).year) for one in replay]
    is_yearly = len(set(years)) == len(years)
    labels = years if is_yearly else [measures.day(one.first_day) for one in replay]
    title = words.cost_heading(f"cost{words.span}") + ", from each start"
    return captioned(joined(said, charts.columns(title, [one.cost for one in replay], labels, title)), CAPTION)


def _in_words(replay: Sequence[Replayed], words: Measures) -> str:
    """Say the range of the stretches' costs, when the dearest began, and in how many the plan could not go on."""
    finished = sorted((one for one in replay if one.cost is not None), key=lambda one: one.cost or 0)
    said = []
    if finished:
        dearest = finished[-1]
        least, most = (words.money(measures.cost(one.cost or 0, exact=False)) for one in (finished[0], dearest))
        began = measures.day(dearest.first_day)
        if len(finished) == 1:
            text = f"From {began}, the plan would have cost {most}"
        else:
            text = (
                f"In {len(finished):,} past stretches of {words.count(words.periods)}, the plan would have cost "
                f"from {least} to {most}. The dearest began on {began}"
            )
        if dearest.shortage:
            text += f", with {words.goods(measures.amount(dearest.shortage, exact=False))} short"
        said.append(f"{text}.")
    if len(finished) < len(replay):
        said.append(f"In {len(replay) - len(finished):,} of {len(replay):,}, the plan was left with no possible move.")
    return " ".join(said)
