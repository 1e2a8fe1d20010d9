"""Serve the page with Solara."""

import ipaddress
import os
import socket
import warnings
import webbrowser
from contextlib import closing
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

from pydantic import Field

from ....core.errors import InputError, quote
from ....core.parameters import Parameters, Whole
from ....core.progress import note
from .. import limits
from . import assets

if TYPE_CHECKING:
    from ..own.hosted import Hosted

first: "str | Hosted | None" = None
"""The scenario that each visitor sees first."""


class Options(Parameters):
    host: str = Field(min_length=1, description="a name or an address of this machine")
    port: Whole = Field(ge=0, le=65535)
    visitors: Whole = Field(default=limits.VISITORS, ge=1, le=1000)


def configure() -> None:
    """Solara reads its settings when it is imported."""
    os.environ.update(
        SOLARA_APP=f"{__package__}.page",
        SOLARA_MODE="production",
        SOLARA_ROOT_PATH="",
        SOLARA_ASSETS_PROXY="true",
        SOLARA_ASSETS_PROXY_CACHE_DIR=str(assets.folder()),
        SOLARA_ASSETS_FONTAWESOME_ENABLED="false",
        SOLARA_KERNEL_CULL_TIMEOUT="120s",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
        SOLARA_THEME_SHOW_BANNER="false",
        SOLARA_THEME_LOADER="plain",
        SOLARA_THEME_TITLE="micromacro",
    )


def _listening(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family)  # pyright: ignore[reportArgumentType]
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"The page cannot be served at {quote(host)}, port {port} ({getattr(error, 'strerror', error)}). "
            "Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each frame waits 40 ms
    return listener


def _try_out(source: "str | Hosted") -> None:
    """Compile its kernels, and refuse here what no visitor could open."""
    from ....scenarios import catalogue
    from ..choosing.choice import Choice
    from . import stages

    if isinstance(source, str):
        choice, portrayal = Choice.named(source, {}), None
    else:
        name, portrayal = source.scenario.name, source.portrayal
        choice = Choice.named(name, {name: source.scenario})
    stages.prepare(source if isinstance(source, str) else catalogue.FIRST)
    with closing(stages.new_stage()) as stage:
        stage.begin(choice.checked().scenario, (), portrayal, True)
        stage.step(1)


def _spare_solara_its_mocks() -> None:
    """Solara ignores IPython's events with a new MagicMock for each message: a third of the server's work."""
    from solara.server import patch

    def ignore(*arguments: object) -> None:
        pass

    events = SimpleNamespace(trigger=ignore, register=ignore, unregister=ignore)
    cast(Any, patch).mock = SimpleNamespace(MagicMock=lambda: events)


def serve(source: str | None, options: Options, open_browser: bool) -> None:
    global first
    configure()
    import uvicorn

    from ..own.hosted import opened
    from .guard import Guard

    first = opened(source)
    _try_out(first)
    listener = _listening(options.host, options.port)
    assets.fill()
    from solara.server import kernel_context, starlette

    _spare_solara_its_mocks()
    warnings.filterwarnings("ignore", "Cookies with samesite")  # advice for embedding it in other sites
    address, port = listener.getsockname()[:2]
    bound = ipaddress.ip_address(address)
    app = Guard(starlette.app, lambda: kernel_context.contexts, options.visitors, local=bound.is_loopback)
    if bound.is_unspecified:
        name = "localhost"
    elif bound.version == 6:
        name = f"[{address}]"
    else:
        name = address
    print(f"The page is at http://{name}:{port}/ . Press Ctrl-C to stop.", flush=True)
    if not bound.is_loopback:
        note(
            f"Anyone who can reach this machine on port {port} can use it, {options.visitors} at a time. "
            f"There is no login."
        )
    if open_browser:
        webbrowser.open(f"http://{name}:{port}/")
    config = uvicorn.Config(
        app,
        log_level="error",
        timeout_graceful_shutdown=2,
        ws_max_size=limits.UPLOAD_BYTES + 100_000,
        ws_per_message_deflate=False,
    )
    uvicorn.Server(config).run([listener])
