"""Starts the command line, as `netbound` or as `python -m netbound`."""

import gc
import os
import sys


def launch() -> None:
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
        os._exit(130)


if __name__ == "__main__":
    launch()
