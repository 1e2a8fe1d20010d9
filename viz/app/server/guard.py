"""What stands between the network and Solara's server, which trusts every request."""

from collections.abc import Callable, Collection
from typing import Any
from urllib.parse import urlsplit

from starlette.responses import PlainTextResponse

from . import assets

_CDN = "/_solara/cdn/"
_SOCKETS = "/jupyter/api/kernels/"
_OPEN = ("/jupyter/", "/static/", "/_solara/api/close/", "/readyz")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Guard:
    """`present` gives the ids of the visitors' kernels. A `local` server answers only to loopback names."""

    def __init__(self, app: Any, present: Callable[[], Collection[str]], visitors: int, local: bool) -> None:
        self.app, self.present, self.visitors, self.local = app, present, visitors, local

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or not (refusal := self._refusal(scope)):
            return await self.app(scope, receive, send)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        status, text = refusal
        await PlainTextResponse(text, status)(scope, receive, send)

    def _refusal(self, scope: Any) -> tuple[int, str] | None:
        headers = {key.decode("latin-1"): value.decode("latin-1") for key, value in scope["headers"]}
        host, path = headers.get("host", ""), scope["path"]
        try:
            # Another name for this machine could be one that another site controls.
            from_elsewhere = self.local and urlsplit(f"//{host}").hostname not in _LOOPBACK
            from_elsewhere |= "origin" in headers and urlsplit(headers["origin"]).netloc != host
        except ValueError:
            from_elsewhere = True
        if from_elsewhere:
            return 403, "This page answers only at its own address."
        if scope["type"] == "websocket":
            is_new_visitor = path.removeprefix(_SOCKETS).partition("/")[0] not in self.present()
        else:
            is_new_visitor = path == "/"
        if is_new_visitor and len(self.present()) >= self.visitors:
            return 503, f"The page is full: it takes {self.visitors} visitors at once. Try again in a minute."
        if path.startswith(_CDN):
            known = _served(path.removeprefix(_CDN))
        else:
            known = path == "/" or path.startswith(_OPEN)
        return None if known else (404, "There is nothing here.")


def _served(path: str) -> bool:
    """Only our packages are served. Otherwise a visitor could make the server fetch any other."""
    package = next((name for name in assets.PACKAGES if path.startswith(f"{name}/")), None)
    if not package or ".." in path or "\0" in path:
        return False
    return (assets.folder() / path).is_file() or not assets.is_whole(package)
