"""Standard output for results; standard error for notes, errors and the progress bar."""

from __future__ import annotations

import errno
import io
import os
import shutil
import sys
import time
from typing import TYPE_CHECKING, TextIO

import click

from netbound.direction import in_place
from netbound.remarks import Remark

if TYPE_CHECKING:
    from netbound.expectation.deadline import Progress

QUIET_SECONDS = 0.5  # a run shorter than this shows no bar
REDRAW_SECONDS = 0.1
BAR_WIDTH = 20
ERASE_LINE = "\r\x1b[K"


def _is_screen(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _to_stderr(text: str) -> None:
    """Write to standard error. If that fails, send it to the null device, so that the run goes on without notes."""
    try:
        click.echo(text, err=True, nl=False)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def _print_labelled(label: str, message: str) -> None:
    """Print a message to standard error. It keeps its line breaks, but no other control character."""
    lines = map(in_place, message.split("\n"))
    _to_stderr(f"{label}: " + "\n".join(lines) + "\n")


class Console:
    """Prints for one command. The progress bar is erased before anything else is printed."""

    def __init__(self) -> None:
        self._next_draw = time.monotonic() + QUIET_SECONDS
        self._bar_shown = False
        self._said: set[str] = set()

    @property
    def width(self) -> int | None:
        """None when the output is not for a screen, unless COLUMNS says otherwise."""
        return shutil.get_terminal_size().columns if _is_screen(sys.stdout) or "COLUMNS" in os.environ else None

    def result(self, text: str) -> None:
        """Print to standard output. Raises OSError if that fails, unless the reader of a pipe has gone away."""
        self.clear()
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        # A file or pipe gets UTF-8. A screen keeps its encoding, and shows an escape for a letter that it lacks.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
        try:
            sys.stdout.write(text + "\n")
            sys.stdout.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again at exit
            if not isinstance(error, BrokenPipeError):
                raise

    def say(self, remark: Remark) -> None:
        """Print a note or a warning. It is said once, however many files give rise to it."""
        self.clear()
        if remark.message not in self._said:
            self._said.add(remark.message)
            _print_labelled(remark.level, remark.message)

    def error(self, message: str) -> None:
        self.clear()
        _print_labelled("error", message)

    def progress(self, progress: Progress) -> None:
        """Redraw the bar, if it is time to and there is a screen for it."""
        if time.monotonic() < self._next_draw or not _is_screen(sys.stderr):
            return
        from netbound.output import cells

        self._next_draw = time.monotonic() + REDRAW_SECONDS
        bar = ("#" * int(BAR_WIDTH * progress.share)).ljust(BAR_WIDTH, "-")
        parts = [f"[{bar}] {progress.share:4.0%}"]
        # The bracket is the lower and the upper bound so far.
        if progress.bracket:
            lower, upper, *_ = cells.bracket(*progress.bracket)
            parts.append(f"{lower} to {upper}")
        parts.append(f"{in_place(progress.name)}: {progress.task}")
        line = "  ".join(parts)
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
        if columns:  # a line that wrapped could not be erased
            line = line[: columns - 1]
        _to_stderr(ERASE_LINE + line)
        self._bar_shown = True

    def clear(self) -> None:
        """Erase the progress bar."""
        if self._bar_shown:
            _to_stderr(ERASE_LINE)
            self._bar_shown = False
