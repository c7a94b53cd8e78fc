"""Sliders, fields, lists and folds. Each shows a value, and hands on what is entered."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import solara
from ipyvuetify.extra import FileInput

from abm.settings.scenario_text import parse_value
from agents.errors import InputError

MOST_UPLOAD_BYTES = 500_000_000

Enter = Callable[[Any], None]
Change = Callable[[dict[str, Any]], None]  # of settings, by their keys


def sets(change: Change, key: str) -> Enter:
    return lambda value: change({key: value})


@solara.component_vue("control.vue", vuetify=False)
def _Input(
    kind: str,
    label: str,
    value: str,
    hint: str,
    options: list[Any],
    problem: str,
    answered: int,
    event_entered: Callable[[tuple[int, str]], None],
) -> None: ...


@solara.component
def _Control(
    kind: str, label: str, value: str, enter: Enter, hint: str = "", options: Sequence[Any] = ()
) -> None:
    """Once an entry is answered, the browser shows `value` again, and so undoes a refused one."""
    (answered, problem), answer = solara.use_state((0, ""))

    def entered(entry: tuple[int, str]) -> None:
        refusal = ""
        try:
            enter(entry[1])
        except InputError as error:
            refusal = str(error)
        finally:
            answer((entry[0], refusal))

    _Input(
        **{"kind": kind, "label": label, "value": value, "hint": hint, "options": list(options)},
        problem=problem,
        answered=answered,
        event_entered=entered,
    )


def Slider(label: str, value: float, enter: Enter, top: float, step: float, form: str) -> None:
    """In `form`, # stands for the figure, and #% for a share."""
    reach = max(top, value), step
    _Control("slider", label, str(value), lambda text: enter(round(float(text), 6)), form, reach)


def Field(label: str, value: object, enter: Enter, hint: str = "", text: bool = False) -> None:
    """Typed as on the command line, and checked as a scenario file is. Empty means None."""

    def entered(typed: str) -> None:
        digits = typed.replace(",", "").replace(" ", "")
        number = int(digits) if digits.isdecimal() else parse_value(typed)
        if typed.strip() and not (text or isinstance(number, int | float | date)):
            example = "a date, as in 2020-03-27" if isinstance(value, date) else "a number"
            raise InputError(f"{typed!r} is not {example}.")
        enter((typed if text else number) if typed.strip() else None)

    shown = "" if value is None else str(value).removesuffix("" if text else ".0")
    _Control("field", label, shown, entered, hint)


def List(label: str, value: object, enter: Enter, options: Mapping[str, Any]) -> None:
    """`options` has values by their names. A file's own value joins them."""
    name = next((name for name, each in options.items() if each == value), str(value))
    named = {**options, name: value}
    _Control("list", label, name, lambda chosen: enter(named.get(chosen, value)), "", [*named])


@solara.component
def Fold(title: str, children: Sequence[Any] = ()) -> None:
    """The browser alone knows whether it is open, so no redraw closes it."""
    solara.v.Html(
        tag="details", children=[solara.v.Html(tag="summary", children=[title]), *children]
    )


@solara.component
def Upload(folder: Path, on_file: Callable[[Path], None], on_fault: Callable[[str], None]) -> None:
    chosen, set_chosen = solara.use_state([])
    widget = solara.use_ref(None)
    element = FileInput.element(multiple=False, show_progress=False, on_file_info=set_chosen)
    solara.use_effect(lambda: setattr(widget, "current", solara.get_widget(element)), [])

    def receive() -> None:
        if not chosen:
            return
        widget.current.version += 1
        widget.current.reset_stats()
        (file,) = widget.current.get_files()
        if file["size"] > MOST_UPLOAD_BYTES:
            on_fault(f"{file['name']} is over 500 MB. Name it in a scenario file instead.")
            return
        path = folder / Path(file["name"].replace("\\", "/")).name
        try:
            path.write_bytes(file["file_obj"].read() if file["size"] else b"")
        except (OSError, ValueError) as error:
            on_fault(f"{file['name']} could not be received ({error}). Choose it again.")
        else:
            on_file(path)

    solara.use_thread(receive, [chosen], intrusive_cancel=False)
    solara.Text("Or a person file, with an age and a wage column:", classes=["basis"])
    solara.Column([element])
