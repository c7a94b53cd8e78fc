"""The explorer's page: its state, with the controls on the left and the answer on the right."""

import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import solara

from abm.settings.policies import Policy
from abm.settings.scenario import Scenario
from agents.errors import InputError
from experiments.explorer import controls, downloads, grids, observed, plans, views, worlds
from experiments.explorer.answers import Answer, answers
from experiments.explorer.charts import charts
from experiments.explorer.widgets import Fold, List, Upload
from experiments.explorer.workers import SupersededError, Workers
from experiments.locations import EXAMPLES
from experiments.running.errors import RunError

STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
DONE = (solara.ResultState.FINISHED, solara.ResultState.ERROR)
DAILY_WAGE = 150  # until the first answer tells

# The server sets the workers, and puts the user's own scenario first among those to start from.
workers = Workers()
starts: dict[str, Scenario] = {
    path.stem.replace("_", " "): Scenario.load(path)
    for path in sorted(EXAMPLES.glob("*.toml"), key=lambda path: ("us2020" not in path.name, path))
}


class Question(NamedTuple):
    """The position of all the controls."""

    scenario: Scenario
    pinned: tuple[Policy, ...] | None = None
    with_limit: bool = False
    uploads: int = 0  # a new file may have the old one's name
    confirming: Answer | None = None  # from types


@solara.component
def Working(busy: bool, share: solara.Reactive[float]) -> None:
    """Apart, so that each finished run redraws only this."""
    done = f'<i style="width: {max(share.value, 0.02) * busy:.0%}"></i>'
    solara.HTML("div", done, classes=["progress", *["busy"] * busy])


@solara.component
def Downloads(answer: Answer, uploads: Path) -> None:
    """The tables are packed only on a click, since they take longer than a run."""
    packed, pack = solara.use_state(None)  # the answer whose tables were asked for
    with solara.Div(classes=["downloads"]):
        solara.HTML("div", downloads.instructions(answer, uploads))
        if packed is answer:
            solara.HTML("p", downloads.link("tables.zip", downloads.archive(answer, uploads)))
        else:
            solara.Button("Pack the tables", lambda: pack(answer), outlined=True)


@solara.component
def Verdict(answer: Answer, on_types: Answer | None, confirm: Callable[[], None]) -> None:
    """`on_types` is the answer that agents were asked to confirm."""
    with solara.Div():
        solara.HTML("div", views.headline(answer, None if on_types is answer else on_types))
        if answer.against and answer.scenario.solver == "types":
            label = "The agents are running…" if on_types is answer else "Confirm on agents"
            solara.Button(
                label, confirm, disabled=on_types is answer or not answer.final, outlined=True
            )
        solara.HTML("div", views.tiles(answer.contrast), classes=["tiles"]).key("tiles")


@solara.component
def Details(latest: solara.Reactive[Answer | None], uploads: Path) -> None:
    """They follow the verdict, which need not wait for them."""
    with solara.Div(classes=["details"]):
        if (answer := latest.value) is None:
            return
        solara.HTML("div", views.judgement(answer), classes=["panels"])
        with solara.Div(classes=["charts"]):
            for column, chart in charts(answer).items():
                size = {"style": "height: 240px"}
                solara.FigureEcharts(chart, attributes=size, responsive=True).key(column)
        credit = observed.CREDIT if observed.observed(answer.scenario) else ""
        solara.Text(credit, classes=["basis", "credit"])
        with Fold("Results by age and wage"):
            solara.HTML("div", grids.levels(answer.contrast), classes=["panels"])
        with Fold("Assumptions and notes"):
            solara.HTML("ul", views.items(answer.notes()), classes=["notes"])
        with Fold("Files, and the command that gives these numbers"):
            if answer.final:
                Downloads(answer, uploads)
            else:
                solara.Text("They follow when every run is done.", classes=["basis"])


@solara.component
def Page() -> None:
    start = solara.use_reactive(next(iter(starts)))
    opening = solara.use_memo(lambda: Question(plans.opened(starts[start.value])), [])
    asked, fault = solara.use_reactive(opening), solara.use_reactive("")
    shown = solara.use_reactive((opening, None))  # a question, and its answer
    detailed, share_done = solara.use_reactive(None), solara.use_reactive(0.0)
    folder = solara.use_memo(lambda: tempfile.TemporaryDirectory(prefix="stayhome-"), [])
    solara.use_effect(lambda: folder.cleanup, [])
    question, (answered, answer), uploads = asked.value, shown.value, Path(folder.name).resolve()

    def complain(message: object) -> None:
        # A policy's position means nothing on the page.
        text = re.sub(r"^(the scenario: )?(policy\.\d+(\.|: ))?", "", str(message))
        fault.set(text.replace(str(uploads / "_")[:-1], ""))

    @contextmanager
    def complaining(is_past: Callable[[], bool] = lambda: False) -> Iterator[None]:
        try:
            yield
        except (InputError, RunError, MemoryError) as error:
            if not is_past():
                complain(str(error) or "There is not enough memory. Lower the number of agents.")

    def ask(**parts: Any) -> None:
        if (new := asked.value._replace(**{"confirming": None} | parts)) != asked.value:
            fault.set("")
            asked.set(new)

    def apply(changes: dict[str, Any], **parts: Any) -> None:
        with complaining():
            scenario = asked.value.scenario.replace(changes)
            plans.arms(scenario)  # which refuses one that is too large
            ask(scenario=scenario, **parts)

    def relocate(changes: dict[str, Any]) -> None:
        with complaining():
            scenario, pinned = worlds.relocated(asked.value.scenario, asked.value.pinned, changes)
            ask(scenario=scenario, pinned=pinned)

    def restart(name: str) -> None:
        same = plans.share_a_world(asked.value.scenario, starts[name])
        start.set(name)
        ask(scenario=plans.opened(starts[name]), pinned=asked.value.pinned if same else None)

    def use_file(path: Path) -> None:
        people = {"size": asked.value.scenario.population.size, "source": path}
        apply({"population": people}, uploads=asked.value.uploads + 1)

    def ask_agents() -> None:
        if shown.value[0] == asked.value:
            ask(confirming=shown.value[1])

    def compute(superseded: threading.Event) -> None:
        share_done.set(0.0)
        with complaining(superseded.is_set), suppress(SupersededError):
            arms = plans.arms(question.scenario, question.pinned)
            options = bool(question.confirming), question.with_limit, share_done.set
            with closing(answers(arms, workers, superseded, *options)) as coming:
                for found in coming:
                    if not superseded.is_set():
                        shown.set((question, found))
                        detailed.set(found)

    # The same objects each time, so that what takes them is not redrawn.
    change, confirm = solara.use_memo(lambda: (apply, ask_agents), [])
    work = solara.use_thread(compute, [question], intrusive_cancel=False)
    scenario, pinned, plan = question.scenario, question.pinned, plans.plan_of(question.scenario)
    stale = ["stale"] * (answered != question._replace(confirming=answered.confirming))
    solara.Title("stayhome")
    solara.Style(STYLE)
    with solara.Div(classes=["explorer"]):
        with solara.Div(classes=["status"]):
            solara.Text(views.in_brief(answer) if answer else "", classes=["brief", *stale])
            Working(work.state not in DONE, share_done)
            if message := fault.value or (work.error and f"Something went wrong: {work.error!r}"):
                text = escape(f"{message} The results have not changed.")
                solara.HTML("div", text, classes=["fault"], attributes={"role": "alert"})
        with solara.Div(classes=["controls"]):
            solara.HTML("h1", "Is a plan worth its cost?")
            controls.World(scenario, relocate)
            controls.Levers(scenario, answer.setup.daily_wage if answer else DAILY_WAGE, change)
            with Fold("The epidemic, the people and examples"):
                List("Start from an example", start.value, restart, {n: n for n in starts})
                controls.Epidemic(scenario, change)
                Upload(uploads, use_file, complain)
                if not scenario.preset:
                    limit = not question.with_limit
                    label = f"{'Draw' if limit else 'Hide'} the limit of an infinite population"
                    solara.Button(label, lambda: ask(with_limit=limit), outlined=True)
            with solara.Div(classes=["buttons"]):
                for label, act, idle in (
                    ("Pin this plan", lambda: ask(pinned=plan), not plan or plan == pinned),
                    ("Unpin", lambda: ask(pinned=None), pinned is None),
                    ("Clear sliders", lambda: change(plans.cleared(scenario)), not plan),
                ):
                    solara.Button(label, act, disabled=idle, outlined=True)
        with solara.Div(classes=["answer", *stale]):
            if answer:
                Verdict(answer, answered.confirming or question.confirming, confirm)
                with solara.Div(classes=["behind"] * (detailed.value is not answer)):
                    Details(detailed, uploads)
            else:
                solara.Text("The baseline is running…", classes=["basis"])
