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

from netbound.remarks import Remark
from netbound.wording import printable

if TYPE_CHECKING:
    from netbound.expectation.deadline import Progress

QUIET_SECONDS = 0.5  # a run shorter than this shows no bar
REDRAW_SECONDS = 0.1
BAR_WIDTH = 20
ERASE_LINE = "\r\x1b[K"


def _is_screen(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _to_stderr(text: str) -> None:
    """If nobody is reading, the run goes on without its notes."""
    try:
        click.echo(text, err=True, nl=False)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


class Console:
    def __init__(self) -> None:
        self._next_draw = time.monotonic() + QUIET_SECONDS
        self._bar_shown = False
        self._said: set[str] = set()

    @property
    def width(self) -> int | None:
        """None when the output is not for a screen, unless COLUMNS says otherwise."""
        return shutil.get_terminal_size().columns if _is_screen(sys.stdout) or "COLUMNS" in os.environ else None

    def result(self, text: str) -> None:
        """Raises OSError if the text cannot be written. A reader that has gone away is no error."""
        self.clear()
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
        try:
            sys.stdout.write(text + "\n")
            sys.stdout.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again at exit
            if not isinstance(error, BrokenPipeError):
                raise

    def say(self, kind: str, message: str) -> None:
        """A note or a warning is said once, however many files give rise to it."""
        self.clear()
        if isinstance(message, Remark):
            kind = message.level
            message = message.message
        if kind == "error" or message not in self._said:
            self._said.add(message)
            _to_stderr(f"{kind}: " + "\n".join(map(printable, message.split("\n"))) + "\n")

    def progress(self, progress: Progress) -> None:
        if time.monotonic() < self._next_draw or not _is_screen(sys.stderr):
            return
        from netbound.output import cells

        self._next_draw = time.monotonic() + REDRAW_SECONDS
        parts = [f"[{'#' * int(BAR_WIDTH * progress.share):-<{BAR_WIDTH}}] {progress.share:4.0%}"]
        if progress.bracket:
            parts.append("{} to {}".format(*cells.bracket(*progress.bracket)))
        line = "  ".join([*parts, f"{printable(progress.name)}: {progress.task}"])
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or len(line) + 1
        _to_stderr(ERASE_LINE + line[: columns - 1])
        self._bar_shown = True

    def clear(self) -> None:
        if self._bar_shown:
            _to_stderr(ERASE_LINE)
            self._bar_shown = False
