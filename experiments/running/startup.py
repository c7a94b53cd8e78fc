"""Starting and ending the command, and its workers, quickly.

The libraries make a million lasting objects. Searching those for garbage, again and again while
they load and once more at the end, would add over a second to every command. Compiling makes as
many again, so searches stay rare afterwards.
"""

import atexit
import gc
import pickle
import signal
import sys

OBJECTS_BETWEEN_SEARCHES = 20_000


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
        gc.set_threshold(OBJECTS_BETWEEN_SEARCHES)
        gc.enable()


def start_worker(initializer: bytes) -> None:
    """It comes pickled, since to unpickle it loads the libraries."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    begin_loading()
    try:
        pickle.loads(initializer)()
    finally:
        end_loading()
