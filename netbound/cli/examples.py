"""The `examples` command."""

from __future__ import annotations

from pathlib import Path

import click

from netbound import wording
from netbound.cli.run import CommandRun


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def examples(folder: Path) -> None:
    """Copy the shipped instances into a folder, to start from.

    \b
    Example:
      netbound examples demo
    """
    from netbound.files.shipped import copy_examples

    run: CommandRun[None] = CommandRun()
    with run.guarded():
        copies = copy_examples(folder)
        run.write("\n".join(wording.printable(str(path)) for path in copies))
    run.exit()
