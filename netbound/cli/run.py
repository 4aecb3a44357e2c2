"""One run of a command: it goes through the files, keeps what succeeds, and sets the exit status. A remark is a note or
a warning, and the reader is the code that loads an input file.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, cast

import netbound
from netbound.cli import workbook
from netbound.cli.console import Console
from netbound.errors import ClusterError, InputError, NetboundError, NoOptimumError
from netbound.files.saving import refuse_to_replace, save_file, unwritable
from netbound.remarks import as_remarks, note, warning

if TYPE_CHECKING:
    from netbound.network.model import Network
    from netbound.output.table import Report

# The exit statuses.
DONE = 0
BAD_INPUT = 2
NO_OPTIMUM = 3
INTERRUPTED = 130
GRAVITY = (DONE, NO_OPTIMUM, BAD_INPUT, INTERRUPTED)  # with several files, the last of these to apply wins

STANDARD_INPUT = 0  # its descriptor, behind which the shell may have put a file
HINDSIGHT = "this is the cost with hindsight of all the periods"
HINDSIGHT_ADVICE = "for the cost without, use `netbound dispatch`"
Result = TypeVar("Result")


@dataclass
class CommandRun(Generic[Result]):
    """The results of a command so far, and the status with which it will exit."""

    console: Console = field(default_factory=Console)
    results: list[Result] = field(default_factory=list)
    answered: list[Network] = field(default_factory=list)  # the network of each result
    status: int = DONE
    halted: bool = False  # whether the remaining files are to be skipped
    hindsight: bool = True  # whether the command chooses the flows with all the chance known
    hindsight_advice: str = HINDSIGHT_ADVICE
    outputs: Sequence[Path | None] = ()  # files that the command will write

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn netbound's errors and Ctrl-C into a message and an exit status.

        Python's warnings are printed as netbound's. If a Dask cluster is lost, any partial result is kept.
        """
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", netbound.SlowSolverWarning)
                warnings.showwarning = lambda message, *_, **__: self.console.say(warning(str(message)))
                yield
        except NetboundError as error:
            if isinstance(error, ClusterError) and error.result is not None:
                self.results.append(cast(Result, error.result))
            self.fail(error)
        except KeyboardInterrupt:
            self.interrupt()

    def fail(self, error: NetboundError) -> None:
        """Print an error, and raise the exit status to the error's own, unless it is already later in GRAVITY."""
        causes = error.faults if isinstance(error, InputError) else [error]
        for cause in causes:
            self.console.error(str(cause))
        status = NO_OPTIMUM if isinstance(error, NoOptimumError) else BAD_INPUT
        self.status = max(self.status, status, key=GRAVITY.index)
        if isinstance(error, ClusterError):  # every other file would fail in the same way
            self.halted = True

    def interrupt(self) -> None:
        self.console.say(note("interrupted"))
        self.status = INTERRUPTED
        self.halted = True

    def notes(self, notes: Iterable[str]) -> None:
        """Say each remark at its own level. A plain string is a note."""
        for remark in as_remarks(notes):
            self.console.say(remark)

    def remarks(self, name: str, notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> None:
        """Say a result's own notes and warnings, each after its name. The reader's were said at loading."""
        for text in notes:
            self.console.say(note(text, place=name))
        for text in warnings:
            self.console.say(warning(text, place=name))

    def each(self, files: Sequence[str], answer: Callable[[Network], Result]) -> Iterator[Result]:
        """Yield the result of each file that has one.

        Every file is loaded first, so that no fault waits behind a long computation.
        """
        for network in self._load(files):
            count_before = len(self.results)
            with self.guarded():
                if not self.halted:
                    self.results.append(self._with_hindsight_noted(network, answer(network)))
            # There is no new result after an error, unless a lost cluster left a partial one.
            for result in self.results[count_before:]:
                self.answered.append(network)
                if getattr(result, "status", None) == "interrupted" and not self.halted:
                    self.interrupt()
                yield result

    def _with_hindsight_noted(self, network: Network, result: Result) -> Result:
        """Say that a result assumes hindsight, if it does, and return it with that among the remarks on its input.

        A network with periods is solved in hindsight if its flows are chosen with all the later periods known.
        """
        if not (network.period and self.hindsight):
            return result
        said = note(HINDSIGHT, place=network.name, advice=self.hindsight_advice)
        self.console.say(said)
        record: Any = result  # every result is a dataclass with this field
        return cast(Result, replace(record, input_remarks=(*record.input_remarks, said)))

    def _load(self, files: Sequence[str]) -> list[Network]:
        """Return the networks that can be read, and say the reader's remarks and faults."""
        from netbound.files.instance import read_file
        from netbound.files.options import Options
        from netbound.files.sheets.xlsx import SUFFIXES
        from netbound.files.syntax.faults import Faults

        with self.guarded():
            self._protect([STANDARD_INPUT if file == "-" else file for file in files])
        # Options for a workbook are an error with any other file, unless some file of this run is a workbook.
        has_workbook = any(file.lower().endswith(SUFFIXES) for file in files)
        networks = []
        for file in files:
            if self.halted:
                break
            with self.guarded():
                options = Options.of(workbook.given(), Faults(file))
                network = read_file(file, replace(options, must_apply=not has_workbook))
                self.notes(network.notes)
                # The instance may have read further files, such as tables, which no output may replace either.
                self._protect(network.inputs)
                networks.append(network)
        return networks

    def _protect(self, inputs: Sequence[str | int]) -> None:
        """Raise InputError if an output would replace one of these files, which are given by path or descriptor.

        The run is halted too, since the results of the other files would still be written there.
        """
        try:
            for path in filter(None, self.outputs):
                refuse_to_replace(path, inputs)
        except InputError:
            self.halted = True
            raise

    def show(self, report: Callable[[Sequence[Result]], Report], form: str) -> None:
        """Print the report of the results, if there are any, in the format `form`."""
        if not self.results:
            return
        from netbound.output import formats, latex

        output = formats.render(report(self.results), form, self.console.width)
        self.write(output)
        if form == "latex":
            # Say so if the text has letters that pdflatex cannot set.
            self.notes(latex.needs(output))

    def write(self, text: str) -> None:
        try:
            self.console.result(text)
        except OSError as error:
            self.fail(unwritable("<stdout>", error))

    def save(self, path: Path, text: str) -> None:
        with self.guarded():
            save_file(path, text.encode())

    def plot(self, draw: Callable[[Sequence[Result], Path], None], path: Path | None) -> None:
        """Draw the results, if a path was given. `draw` imports matplotlib only when it is called, as that is slow."""
        if not path or not self.results:
            return
        with self.guarded():
            os.environ.pop("MPLBACKEND", None)  # files need no back end, and a bad one would stop the import
            try:
                draw(self.results, path)
            except ImportError as error:
                raise InputError.at(str(path), None, f"cannot be drawn: {error}") from None
            except OSError as error:
                raise unwritable(path, error) from None

    def exit(self) -> NoReturn:
        self.console.clear()
        sys.exit(self.status)
