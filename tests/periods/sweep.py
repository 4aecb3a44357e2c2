"""Holds more seeds against the whole tree than the suite has time for: `python -m tests.periods.sweep FIRST COUNT`.

A third argument names another check: `floors` for the kernel's floor alone, which is quicker; `extended` for the cases
with states, stocks, backorders and choices; and `commands` for what the other commands make of those.
"""

import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import pytest

from tests.periods.test_extended_trees import check_extended, check_other_commands
from tests.periods.test_kernel_cuts import check_floor
from tests.periods.test_small_trees import check_case

CHECKS = {"floors": check_floor, "extended": check_extended, "commands": check_other_commands}


def sweep(first, count, check):
    """Print each seed that fails or does not close, and return how many there were of each kind."""
    kinds = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            try:
                kind = check(seed, Path(folder))
            except (Exception, pytest.fail.Exception) as error:
                kind = "failed"
                frame = traceback.extract_tb(error.__traceback__)[-1]
                print(f"seed {seed}: {error!r} at {Path(frame.filename).name}:{frame.lineno}", flush=True)
            if kind == "not closed":
                print(f"seed {seed}: {kind}", flush=True)
            kinds[kind] += 1
    return kinds


if __name__ == "__main__":
    counts = sweep(int(sys.argv[1]), int(sys.argv[2]), CHECKS[sys.argv[3]] if sys.argv[3:] else check_case)
    print(", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    sys.exit(1 if counts["failed"] else 0)
