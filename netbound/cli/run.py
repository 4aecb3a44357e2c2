"""One run of a command: it goes through the files, keeps what succeeds, and sets the exit status."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NoReturn, TypeVar, cast

import netbound
from netbound.cli.console import Console
from netbound.errors import ClusterError, InputError, NetboundError, NoOptimumError
from netbound.files.saving import refuse_to_replace, save_file, unwritable

if TYPE_CHECKING:
    from netbound.network.model import Network
    from netbound.output.table import Report

DONE, NO_OPTIMUM, BAD_INPUT, INTERRUPTED = 0, 3, 2, 130
GRAVITY = (DONE, NO_OPTIMUM, BAD_INPUT, INTERRUPTED)  # with several files, the last of these to apply wins

STANDARD_INPUT = 0  # its descriptor, behind which the shell may have put a file
HINDSIGHT = "this is the cost with hindsight of all the periods; for the cost without, use `netbound dispatch`"
Result = TypeVar("Result")


@dataclass
class Run(Generic[Result]):
    console: Console = field(default_factory=Console)
    results: list[Result] = field(default_factory=list)
    answered: list[Network] = field(default_factory=list)  # the network of each result
    status: int = DONE
    halted: bool = False
    hindsight: bool = True  # whether the command chooses the flows with all the chance known
    outputs: Sequence[Path | None] = ()  # files that the command will write

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn netbound's errors and Ctrl-C into a message and an exit status."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", netbound.SlowSolverWarning)
                warnings.showwarning = lambda message, *_, **__: self.console.say("warning", str(message))
                yield
        except NetboundError as error:
            if isinstance(error, ClusterError) and error.result is not None:
                self.results.append(cast(Result, error.result))
            self.fail(error)
        except KeyboardInterrupt:
            self.interrupt()

    def fail(self, error: NetboundError) -> None:
        for message in error.faults if isinstance(error, InputError) else [error]:
            self.console.say("error", str(message))
        self.status = max(
            self.status, NO_OPTIMUM if isinstance(error, NoOptimumError) else BAD_INPUT, key=GRAVITY.index
        )
        self.halted |= isinstance(error, ClusterError)  # every other file would fail in the same way

    def interrupt(self) -> None:
        self.console.say("note", "interrupted")
        self.status, self.halted = INTERRUPTED, True

    def notes(self, notes: Sequence[str], kind: str = "note") -> None:
        for note in notes:
            self.console.say(kind, note)

    def remarks(self, name: str, notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> None:
        """Say a result's own notes and warnings, each after its name."""
        self.notes([f"{name}: {note}" for note in notes])
        self.notes([f"{name}: {warning}" for warning in warnings], "warning")

    def each(self, files: Sequence[str], answer: Callable[[Network], Result]) -> Iterator[Result]:
        """Load every file first, so that no fault waits behind a long computation. Then answer each."""
        networks = []
        with self.guarded():
            self._protect([STANDARD_INPUT if file == "-" else file for file in files])
        for file in files:
            with self.guarded():
                if not self.halted:
                    network = netbound.load(file)
                    self.notes(network.notes)
                    if network.period and self.hindsight:
                        self.notes([f"{network.name}: {HINDSIGHT}"])
                    self._protect(network.inputs)
                    networks.append(network)
        for network in networks:
            done = len(self.results)
            with self.guarded():
                if not self.halted:
                    self.results.append(answer(network))
            for result in self.results[done:]:
                self.answered.append(network)
                if getattr(result, "status", None) == "interrupted" and not self.halted:
                    self.interrupt()
                yield result

    def _protect(self, inputs: Sequence[str | int]) -> None:
        """Halt if an output is one of these files, since the results of the other files would still be written."""
        try:
            for path in filter(None, self.outputs):
                refuse_to_replace(path, inputs)
        except InputError:
            self.halted = True
            raise

    def show(self, report: Callable[[Sequence[Result]], Report], form: str) -> None:
        if self.results:
            from netbound.output import formats, latex

            self.write(output := formats.render(report(self.results), form, self.console.width))
            self.notes(latex.needs(output) if form == "latex" else [])

    def write(self, text: str) -> None:
        try:
            self.console.result(text)
        except OSError as error:
            self.fail(unwritable("<stdout>", error))

    def save(self, path: Path, text: str) -> None:
        with self.guarded():
            save_file(path, text.encode())

    def plot(self, function: str, path: Path | None, module: str = "plots.bound") -> None:
        """Draw the results with the named function of a module of `output`, which is slow to import."""
        if path and self.results:
            with self.guarded():
                os.environ.pop("MPLBACKEND", None)  # files need no back end, and a bad one would stop the import
                try:
                    getattr(import_module(f"netbound.output.{module}"), function)(self.results, path)
                except ImportError as error:
                    raise InputError.at(str(path), None, f"cannot be drawn: {error}") from None
                except OSError as error:
                    raise unwritable(path, error) from None

    def exit(self) -> NoReturn:
        self.console.clear()
        sys.exit(self.status)
