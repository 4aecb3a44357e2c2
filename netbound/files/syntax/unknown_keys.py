"""What to say of a key that the format lacks. It may be a slip, another word for a key, or something not modelled."""

from __future__ import annotations

import re
from collections.abc import Collection

from netbound.files.syntax.faults import suggestion

OUT_OF_SCOPE = {
    "loss|losses|gain|multiplier|efficiency|yield|leak|leakage|evaporation|spoilage|shrinkage|decay": (
        "losses and gains are not modelled: all that is sent or kept arrives"
    ),
    "products?|commodity|commodities|skus?": (
        "a network carries one product, and several that share capacity are not modelled; give each its own instance"
    ),
    "whole|integer|integral|binary|batch|lot|moq|min order": (
        "flows cannot be held to whole numbers or lots; only `decisions`, which are made first, can be `whole`"
    ),
    "fixed cost|fixed charge|setup|set up|opening cost": (
        "a cost that does not grow with the flow is not modelled, unless it is that of one of the `decisions`"
    ),
}
OTHER_WORDS = {
    "takes": "lead ?time|transit time|travel time|delay|duration",
    "capacity": "max",
    "lower": "min",
    "whole": "integer|integral|binary",
}


def hint_for(name: str, known: Collection[str]) -> str:
    """Return the end of the message about an unknown key. `name` is in lower case.

    `known` has the keys that may stand here. The hint is the first that fits: a missing space, our word for the same
    thing, why the thing is not modelled, or the known key that is spelt most alike.
    """
    before_colon, colon, _ = name.partition(":")
    if colon and before_colon in known:
        return "; put a space after the colon"
    words = re.sub("[_-]", " ", name)
    for key, pattern in OTHER_WORDS.items():
        if key in known and re.fullmatch(pattern, words):
            return f"; did you mean {key!r}?"
    is_about_flow = "fail" in known  # only the top keys, a link's and a node's include `fail`
    for pattern, cause in OUT_OF_SCOPE.items():
        if is_about_flow and re.fullmatch(rf"({pattern})( rate| factor| size| share| cost)?", words):
            return f"; {cause}"
    return suggestion(name, known)
