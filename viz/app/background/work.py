"""A visitor's one piece of background work at a time, and what the page is told of it."""

from collections.abc import Callable
from typing import Any

from .jobs import Job


class BackgroundWork:
    """`reply` takes a kind of reply and its content. `status` is the last word on the work's progress."""

    def __init__(self, reply: Callable[..., Any]) -> None:
        self._reply = reply
        self._job: Job | None = None
        self.status: dict[str, Any] = {"what": "", "text": "", "share": 0}

    def start(
        self, what: str, work: Callable[..., Any], arguments: list[Any], then: Callable[..., Any]
    ) -> None:
        """`what` is 'verdict', 'diagram' or 'upload'. `then` gets the work's result."""

        def report(kind: str, content: Any) -> None:
            if kind == "progress":
                self._tell(what, *content)
                return
            self._tell("", "", 0)
            if kind == "error":
                self._reply("error", text=content, request=what)
            else:
                then(content)

        article = "another" if what == self.status["what"] else "the"
        self.cancel(f", to start {article} {what}")
        self._tell(what, "Starting", 0)
        self._job = Job(work, arguments, report)

    def cancel(self, reason: str = "") -> None:
        self.close()
        if what := self.status["what"]:
            self._tell("", "", 0)
            self._reply("cancelled", what=what, text=f"The {what} was cancelled{reason}.")

    def close(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    def _tell(self, what: str, text: str, share: float) -> None:
        self.status = {"what": what, "text": text, "share": share}
        self._reply("progress", **self.status)
