"""Serving the explorer from this machine."""

import os
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import Callable

from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from agents.errors import InputError, InputWarning
from experiments.explorer import levers
from experiments.explorer.answers import answers
from experiments.running.errors import needs_extra
from experiments.studies.ensemble import prepare

# Solara would otherwise report its use over the internet.
SETTINGS = {
    "SOLARA_APP": "experiments.explorer.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_THEME_SHOW_BANNER": "False",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_ASSETS_PROXY": "True",
}


def serve(
    own: dict[str, Scenario], host: str, port: int, browser: bool, say: Callable[[str], None]
) -> None:
    """Until Ctrl-C. `own` has the user's scenario by name, if they gave one."""
    for scenario in own.values():
        prepare(levers.arms(levers.opened(scenario))[1], InputReader())
    os.environ.update(SETTINGS)
    with needs_extra("the explorer", "app"):
        from experiments.explorer import page
    try:
        listener = socket.create_server((host, port))
    except OSError as error:
        reason = error.strerror.partition(" (")[0] if error.strerror else error
        raise InputError(f"{host}:{port} cannot be used ({reason}). Try another --port.") from None
    page.starts = own | {name: each for name, each in page.starts.items() if name not in own}
    warnings.simplefilter("ignore", InputWarning)  # the page shows them
    warnings.filterwarnings("ignore", "Cookies with samesite")  # about pages within other sites'
    say("Preparing. The first time, compiling takes half a minute.")
    _load_the_kernels()
    address = f"http://{host}:{listener.getsockname()[1]}"
    say(f"The explorer is at {address}. Ctrl-C stops it.")
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    listen(listener)


def _load_the_kernels() -> None:
    """Those of every slider, or its first move would wait for them."""
    tiny = levers.opened(Scenario(preset="calibrated").resized(1000).replace({"days": 2}))
    sizes = {
        f"policy.{levers.position(tiny, name)}.{lever.size}": lever.step
        for name, lever in levers.LEVERS.items()
    }
    next(answers(levers.with_pinned(tiny.replace(sizes), None), threading.Event()))


def listen(listener: socket.socket) -> None:
    import uvicorn

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that uploads are deleted
    config = uvicorn.Config("solara.server.starlette:app", log_level="warning")
    uvicorn.Server(config).run([listener])
