import shutil
from contextlib import chdir

import pytest

from experiments.locations import EXAMPLES


@pytest.fixture(scope="module")
def readers_folder(tmp_path_factory):
    """The working folder of someone who has run `stayhome examples`."""
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(EXAMPLES, folder / "examples")
    with chdir(folder):
        yield folder
