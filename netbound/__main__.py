"""Starts the command line, as `netbound` or as `python -m netbound`."""

import gc
import os
import sys


def launch() -> None:
    """Run the command line, and end the process even if threads are still at work or the user interrupts it.

    The imports are inside the `try`, so that an interrupt while they load also ends without a traceback.
    """
    gc.set_threshold(100_000)  # a large file becomes millions of lasting objects, which each collection would go over
    try:
        import logging
        import threading

        from netbound.cli import main

        logging.disable()  # Dask logs a traceback for each thing that netbound says in a line
        try:
            main(prog_name="netbound")
        except SystemExit as ending:
            if threading.active_count() == 1 or not isinstance(ending.code, int):
                raise
            os._exit(ending.code)  # all is written, and work that was left behind must not hold up the exit
    except KeyboardInterrupt:
        print("note: interrupted", file=sys.stderr, flush=True)
        os._exit(130)  # the shell's status for an interrupt


if __name__ == "__main__":
    launch()
