"""The explorer's page: controls on the left, and the answer on the right."""

import tempfile
import threading
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import solara

from abm.settings.scenario import Scenario
from agents.errors import InputError
from experiments.explorer import controls, downloads, grids, levers, observed, views
from experiments.explorer.answers import Answer, answers
from experiments.explorer.charts import charts
from experiments.explorer.runs import SupersededError
from experiments.locations import EXAMPLES

STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
DONE = (solara.ResultState.FINISHED, solara.ResultState.ERROR)

# The scenarios to start from, by name. The server puts the user's own first.
starts: dict[str, Scenario] = {
    path.stem.replace("_", " "): Scenario.load(path)
    for path in sorted(EXAMPLES.glob("*.toml"), key=lambda path: ("us2020" not in path.name, path))
}


@solara.component
def Working(busy: bool, share: solara.Reactive[float]) -> None:
    """Apart, so that each finished run redraws only this."""
    done = f'<i style="width: {max(share.value, 0.02) * busy:.0%}"></i>'
    solara.HTML("div", done, classes=["progress", *["busy"] * busy])


@solara.component
def Downloads(answer: Answer, uploads: Path) -> None:
    """The tables are packed only on a click, since they take longer than a run."""
    packed, pack = solara.use_state(None)  # the answer whose tables were asked for
    if not answer.final:
        solara.Text("Downloads follow when every run is done.", classes=["basis"])
        return
    with solara.Row(classes=["downloads"]):
        scenario = downloads.scenario_file(answer, uploads).encode()
        solara.HTML("span", downloads.link("Scenario file", "scenario.toml", scenario))
        if packed is answer:
            tables = downloads.archive(answer, uploads)
            solara.HTML("span", downloads.link("Tables", "tables.zip", tables))
        else:
            solara.Button("Pack the tables", lambda: pack(answer), outlined=True)
        solara.Text(
            f"The same numbers, from the unzipped tables: {downloads.command(answer)}",
            classes=["basis"],
        )


@solara.component
def Shown(answer: Answer, uploads: Path) -> None:
    solara.HTML("div", views.headline(answer))
    solara.HTML("div", views.judgement(answer), classes=["panels"])
    with solara.Div(classes=["charts"]):
        for column, chart in charts(answer).items():
            size = {"style": "height: 240px"}
            solara.FigureEcharts(chart, attributes=size, responsive=True).key(column)
    credit = observed.CREDIT if observed.observed(answer.scenario) else ""
    solara.Text(credit, classes=["basis", "credit"])
    solara.HTML("div", grids.by_group(answer), classes=["panels"])
    solara.HTML("ul", views.notes(answer), classes=["notes"])
    Downloads(answer, uploads)


@solara.component
def Page() -> None:
    start = solara.use_reactive(next(iter(starts)))
    current = solara.use_reactive(solara.use_memo(lambda: levers.opened(starts[start.value]), []))
    pinned, with_limit = solara.use_reactive(None), solara.use_reactive(False)
    fault, answer = solara.use_reactive(""), solara.use_reactive(None)
    share_done = solara.use_reactive(0.0)
    uploaded = solara.use_reactive(0)  # a new file may have the old one's name
    folder = solara.use_memo(lambda: tempfile.TemporaryDirectory(prefix="stayhome-"), [])
    solara.use_effect(lambda: folder.cleanup, [])
    scenario, uploads = current.value, Path(folder.name).resolve()
    wanted = scenario, pinned.value, with_limit.value

    def complain(message: object) -> None:
        text = str(message).removeprefix("the scenario: ")
        fault.set(text.replace(str(uploads / "_")[:-1], ""))

    def apply(changes: dict[str, Any]) -> None:
        try:
            current.set(current.value.replace(changes))
            fault.set("")
        except InputError as error:
            complain(error)

    change = solara.use_memo(lambda: apply, [])  # one object, so that controls are not redrawn

    def restart(name: str) -> None:
        if not levers.share_a_world(starts[start.value], starts[name]):
            pinned.set(None)
        start.set(name)
        fault.set("")
        current.set(levers.opened(starts[name]))

    def use_file(path: Path) -> None:
        change({"population": {"size": current.value.population.size, "source": path}})
        uploaded.set(uploaded.value + 1)

    def compute(superseded: threading.Event) -> Iterator[None]:
        scenario, policies, limit = wanted
        share_done.set(0.0)
        try:
            arms = levers.with_pinned(scenario, policies)
            for found in answers(arms, superseded, limit, share_done.set):
                if not superseded.is_set():
                    answer.set(found)
                yield
        except SupersededError:
            return
        except (InputError, MemoryError) as error:
            complain(str(error) or "There is not enough memory. Lower the number of people.")

    work = solara.use_thread(compute, [*wanted, uploaded.value], intrusive_cancel=False)
    plan = levers.plan_of(scenario)
    solara.Title("stayhome")
    solara.Style(STYLE)
    with solara.Div(classes=["explorer"]):
        with solara.Column(classes=["controls"], gap="8px"):
            solara.HTML("h1", "Who stays home?")
            solara.Select("Start from", list(starts), start.value, restart, dense=True)
            solara.HTML("h2", "The plan")
            with solara.Row(classes=["buttons"], gap="6px"):
                for label, act, idle in (
                    ("Pin this plan", lambda: pinned.set(plan), not plan or plan == pinned.value),
                    ("Unpin", lambda: pinned.set(None), pinned.value is None),
                    ("Clear sliders", lambda: change(levers.cleared(current.value)), not plan),
                ):
                    solara.Button(label, act, disabled=idle, outlined=True)
            controls.Levers(scenario, change)
            solara.HTML("h2", "The epidemic and the people")
            controls.World(scenario, change)
            controls.Upload(uploads, use_file, complain)
            limit = f"{'Hide' if with_limit.value else 'Draw'} the limit of an endless population"
            solara.Button(limit, lambda: with_limit.set(not with_limit.value), outlined=True)
        with solara.Column(classes=["answer"], gap="12px"):
            Working(work.state not in DONE, share_done)
            if message := fault.value or (work.error and f"Something went wrong: {work.error!r}"):
                text = escape(f"{message} What is shown below has not changed.")
                solara.HTML("div", text, classes=["fault"], attributes={"role": "alert"})
            if answer.value:
                Shown(answer.value, uploads).key("answer")
