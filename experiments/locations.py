"""Where the files that ship with the package lie."""

from pathlib import Path

EXAMPLES = Path(__file__).with_name("examples")
STARTER = Path(__file__).with_name("starter.toml")
