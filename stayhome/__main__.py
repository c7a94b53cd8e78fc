"""The command, as `stayhome` or `python -m stayhome`, in any folder."""

import sys
from pathlib import Path

from stayhome import _names


def main() -> None:
    try:
        _names.claim()
        from experiments import cli

        cli.main()
    except _names.NameClash as clash:
        sys.exit(f"Error: {clash}")


if __name__ == "__main__":
    # `python -m` searches the current folder first, where any file could hide a library.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != _names.ROOT:
        sys.path.append(sys.path.pop(0))
    main()
