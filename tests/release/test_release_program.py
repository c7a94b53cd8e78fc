"""Each release's program still runs, and sees what it saw then."""

from pathlib import Path

import numpy as np
import pytest
from release_3ec8d7f import program as first
from release_17d8906 import program as second
from release_tools import command
from release_values import departures, each_release_with, record

from abm import Scenario

REPLICATES = 12


@pytest.mark.parametrize(("release", "name"), each_release_with("PARTS"), ids=str)
def test_a_part_gives_the_releases_values(release, name, request):
    if release == first.RELEASE:
        request.getfixturevalue("phi_as_at_first")
    request.getfixturevalue("presets_as_at_first")
    if name == "validate":
        request.getfixturevalue("small_validation")
    found = release.changes_since(name, release.program.PARTS[name]())
    if name == "command_demo":  # it starts from the preset now, and keeps its files and columns
        found = [departure for departure in found if departure.endswith("is gone")]
    assert found == []


@pytest.mark.slow
@pytest.mark.parametrize("name", second.PARTS)
def test_a_part_still_runs_on_the_newest_presets(name):
    found = second.RELEASE.changes_since(name, second.PARTS[name]())
    assert [departure for departure in found if departure.endswith("is gone")] == []


@pytest.mark.parametrize("name", first.DISTRIBUTIONS)
def test_means_are_within_four_standard_errors_of_the_releases(name):
    then, means = first.RELEASE.values[name], first.sample(name, REPLICATES).mean()
    factor = 4 * np.sqrt(1 / REPLICATES + 1 / then["replicates"])
    for measure, mean in then["mean"].items():
        if name.startswith("layoffs") and measure in ("transfers", "laid_off", "final_laid_off"):
            # Corrected results: the release replaced wages that the unemployed no longer had, and
            # let nobody find a job from home.
            assert means[measure] < mean
        else:
            assert means[measure] == pytest.approx(mean, abs=factor * then["sd"][measure]), measure


def test_validate_takes_its_flags(validations):
    command(first.VALIDATE)
    (asked,) = validations
    assert (asked["seed"], asked["threads"], Path(asked["out"])) == (7, 1, Path("out"))


def test_the_explorer_takes_its_flags(explorers):
    assert [command(line)[0] for line in first.APP] == [0, 0]
    assert explorers == [
        ([Scenario.load("base.toml")], "localhost", 0, False),
        ([], "127.0.0.1", 8765, True),
    ]


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ({"infected": [0.5, 0.25], "transfers": [8.0], "added": [1]}, True),
        ({"infected": [0.5 + 1e-12, 0.25], "transfers": [8.000001]}, True),
        ({"infected": [0.5 + 1e-8, 0.25], "transfers": [8.0]}, False),
        ({"infected": [0.5, 0.25], "transfers": [8.0001]}, False),
        ({"infected": [0.5, np.nan], "transfers": [8.0]}, False),
        ({"infected": [0.5], "transfers": [8.0]}, False),
        ({"infected": [0.5, 0.25]}, False),
    ],
)
def test_only_rounding_and_new_columns_are_let_through(new, kept):
    assert (not departures({"infected": [0.5, 0.25], "transfers": [8.0]}, record(new))) == kept
