"""Starting and ending the command quickly.

The libraries make a million lasting objects. Searching those for garbage, again and again while
they load and once more at the end, would add over a second to every command.
"""

import atexit
import gc
import sys


def begin_loading() -> None:
    gc.disable()
    atexit.register(gc.freeze)


def show_loading() -> None:
    """At once, in a terminal. Whatever is printed next overwrites it."""
    if sys.stderr.isatty():
        print("Loading", end="\r", file=sys.stderr, flush=True)


def end_loading() -> None:
    """Before any work that leaves garbage."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
