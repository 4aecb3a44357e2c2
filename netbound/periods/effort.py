"""How much work a step may do: so many seconds, or so many passes if the run must repeat exactly. A pass is one round
of a loop over the effort.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field


@dataclass
class Effort:
    """`check` is called often, and may raise to end the run."""

    seconds: float
    passes: float
    check: Callable[[], None] = lambda: None
    start: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self.start)

    @property
    def timed(self) -> bool:
        return self.seconds < math.inf

    def share(self, fraction: float) -> Effort:
        """Return a share of the time that is left, and of all the passes."""
        return Effort(fraction * self.seconds_left, fraction * self.passes, self.check)

    def __iter__(self) -> Iterator[int]:
        """Count the passes. There is always a first."""
        done = 0
        while not done or (done < self.passes and self.seconds_left > 0):
            self.check()
            yield done
            done += 1
