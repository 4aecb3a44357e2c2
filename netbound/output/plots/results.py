"""Any result's picture, for its `plot` method. This file loads without matplotlib, so as to say that it is missing."""

from __future__ import annotations

import importlib.util
import os
from pathlib import Path
from typing import TYPE_CHECKING

from netbound.answers.bound import Bounds
from netbound.answers.reproduce import Reproduction
from netbound.answers.results.decide import Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation
from netbound.answers.results.report import Reported
from netbound.answers.tighten import Tightened
from netbound.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")


def plot(result: object, path: str | os.PathLike[str] | None) -> Figure:
    """Return the picture that suits a result, and save it if there is a path. Raises InputError if it cannot be drawn.

    A report is drawn as its dispatch result if it has one, and else as its explanation.
    """
    file = None if path is None else Path(path)
    place = str(file or "plot")
    if file and file.suffix.lower() not in SUFFIXES:
        raise InputError.at(place, None, f"the name must end in one of {', '.join(SUFFIXES)}")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError.at(place, None, "plots need matplotlib: install netbound's `plot` extra, or matplotlib itself")
    from netbound.output.plots import bound, decide, dispatch, explain

    if isinstance(result, Reported):
        result = result.dispatched or result.explanation
    match result:
        case Bounds():
            return bound.plot_bounds([result], file)
        case Tightened():
            return bound.plot_tightening([result], file)
        case Reproduction():
            return bound.plot_reproduction([result], file)
        case Explanation():
            return explain.plot_explanations([result], file)
        case Decided():
            return decide.plot_choices([result], file)
        case Dispatched():
            return dispatch.plot_courses([result], file)
    cause = "this result has no picture; that of `explain` shows how the cost varies, and the network"
    raise InputError.at(place, None, cause)
