"""The other tests in this folder would notice a stale figure."""

import manual
import pytest
from manual import Page, Rounded, agrees


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("0.50", 0.504, 0.506),
        ("−$250", Rounded(-254, 10), Rounded(250, 10)),
        ("+1,200", 1200.4, 1201),
        ("Twelve", 12, 11),
        ("0", 0.4, float("nan")),
    ],
)
def test_a_figure_agrees_to_its_rounding(printed, right, wrong):
    assert agrees(printed, right) and not agrees(printed, wrong)


def test_every_fault_is_listed_beside_what_was_computed(tmp_path, monkeypatch):
    monkeypatch.setattr(manual, "ROOT", tmp_path)
    text = "It costs $12\na day.\n\n| | Cost |\n|---|---|\n| **Cash** | 3 (1 to 5) |\n"
    (tmp_path / "README.md").write_text(text, "utf-8")
    with pytest.raises(AssertionError) as failure, Page("README") as page:
        page.says("costs {} a day", 12)
        page.row(page.table("Cost"), "Cash", [3, 1, 5])
        page.says("{} a day", 2)
        page.says("gains {}", 7)
        page.claims("It costs", False, "nothing")
        page.row(page.table("Cost"), "Cash", [3, 1])
    assert str(failure.value).splitlines()[1:] == [
        '- "$12 a day". Computed: 2',
        '- It does not say "gains {}". Computed: 7',
        '- "It costs" does not hold. Computed: nothing',
        '- "Cash: 3 (1 to 5)". Computed: 3, 1',
    ]
