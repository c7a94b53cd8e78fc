"""Serving the explorer from this machine."""

import os
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import Callable
from concurrent.futures import wait

from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from agents.errors import InputError, InputWarning
from experiments.explorer import plans, worlds
from experiments.explorer.levers import LEVERS
from experiments.explorer.workers import Workers, cores_to_use
from experiments.running.errors import needs_extra
from experiments.studies.ensemble import Replicates, prepare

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
        prepare(plans.arms(plans.opened(scenario))[plans.PLAN], InputReader())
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
    address = f"http://{host}:{listener.getsockname()[1]}"

    def announce() -> None:
        say(f"The explorer is at {address}. Ctrl-C stops it.")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    say("Preparing. The first time, compiling takes half a minute.")
    listen(listener, announce)


def warm(workers: Workers, opening: Scenario) -> None:
    """Start the processes and load the kernels, or a slider's first move would wait for them."""
    solver = "types" if opening.preset else opening.solver
    tiny = Scenario(preset="calibrated", days=2, solver=solver).resized(1000)
    sizes = {name: 0.01 for name in LEVERS if name != "tests" or solver == "agents"}
    plan = plans.arms(plans.moved(plans.opened(tiny), **sizes))[plans.PLAN]
    job, ticket = Replicates(plan).job(0, InputReader()), workers.ticket()
    # Here first, so that if the kernels must be compiled, that is done only once.
    workers.here.submit(job.run).result()
    workers.here.submit(worlds.countries)  # for the page's list
    wait([workers.submit(job, ticket) for _ in range(workers.processes)])


def listen(listener: socket.socket, announce: Callable[[], None]) -> None:
    import uvicorn

    from experiments.explorer import page

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that uploads are deleted
    with Workers(cores_to_use()) as page.workers:
        warm(page.workers, next(iter(page.starts.values())))
        announce()
        config = uvicorn.Config("solara.server.starlette:app", log_level="warning")
        uvicorn.Server(config).run([listener])
