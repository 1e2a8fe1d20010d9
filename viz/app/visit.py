"""One visitor's page, as the server sees it: requests come in, and replies go out."""

import logging
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...core.errors import InputError, unknown
from ...scenarios import catalogue
from ...scenarios.scenario import Scenario
from ...scenarios.systems.networked import NetworkedSystem
from ...spaces.sources import GivenNetwork
from .background import tasks, uploads
from .background.work import BackgroundWork
from .choosing.choice import Choice
from .choosing.editor import BadRules
from .choosing.observing import INCIDENCE
from .own.hosted import Hosted
from .playing.description import description, editing, values
from .playing.live import Live
from .playing.stage import Frame, Stage

_CHARTED = 600  # samples that the page's chart holds
_LOG = logging.getLogger(__name__)


class Visit:
    """A request names one of the methods `do_...`. `send` takes a reply and a list of byte strings."""

    def __init__(
        self,
        first: str | Scenario | Hosted,
        send: Callable[[dict[str, Any], list[Any]], Any],
        stage: Stage | None = None,
    ) -> None:
        first = Hosted(first) if isinstance(first, Scenario) else first
        self._first = first if isinstance(first, str) else first.scenario.name
        self._hosted = {} if isinstance(first, str) else {self._first: first}
        self._host_scenarios = {name: own.scenario for name, own in self._hosted.items()}
        self._send = send
        self._stage = stage or Stage()
        self._work = BackgroundWork(self._reply)
        self._lock = threading.RLock()
        self._choice: Choice | None = None
        self._wanted: tuple[str, ...] = ()  # the optional curves that are switched on
        self._shown: dict[str, Any] = {}  # the stage's description of its run
        self._results: dict[str, dict[str, Any]] = {}  # the latest verdict and diagram
        self._archive = b""  # the latest verdict's result folder, zipped

    @property
    def choice(self) -> Choice:
        if self._choice is None:
            raise RuntimeError("The page has no scenario open.")
        return self._choice

    @property
    def live(self) -> Live:
        """The run. It can be reached only if the stage is in this process."""
        return self._stage.live

    def handle(self, request: Mapping[str, Any], buffers: Sequence[Any] = ()) -> None:
        """Each request ends with a reply that is `done`, so the page knows when to send the next."""
        name = request.get("do")
        keywords = {key: value for key, value in request.items() if key != "do"}
        if frame := self._guarded(lambda: getattr(self, f"do_{name}")(*buffers, **keywords), name):
            self._show(frame, done=True)
        else:
            self._reply("done", done=True)

    def _guarded(self, work: Callable[[], Frame | None], request: Any) -> Frame | None:
        try:
            with self._lock:
                return work()
        except BadRules as error:
            self._reply("bad rules", lines=error.lines)
        except InputError as error:
            self._reply("error", text=str(error), request=request)
        except Exception:
            _LOG.exception("A request of the page failed.")
            self._reply("error", text="That did not work. Press Reset, or reload the page.", request=request)

    def _reply(self, kind: str, *buffers: bytes, **content: Any) -> None:
        self._send({"is": kind} | content, list(buffers))

    def _show(self, frame: Frame, done: bool = False) -> None:
        self._reply("frame", *frame.buffers, done=done, **frame.content)

    def close(self) -> None:
        self._work.close()
        self._stage.interrupt()
        with self._lock:
            self._stage.close()
            self._choice = None

    def do_open(self, link: Mapping[str, Any]) -> Frame:
        """If the link cannot be followed, the present run stays. Without one, the first scenario opens."""
        try:
            choice = Choice.linked(link, self._first, self._host_scenarios)
            return self._begin(choice, str(link.get("also", "")).split(",")[:10], fresh=True)
        except InputError as error:
            if not self._choice:
                self._show(self._begin(Choice.named(self._first, self._host_scenarios), (), fresh=True))
            raise InputError(str(error)) from None

    def do_reset(self) -> Frame:
        return self._begin(self.choice, self._wanted)

    def do_rules(self, text: str) -> Frame:
        earlier = self.choice
        frame = self._begin(earlier.with_rules(text), self._wanted, fresh=True)
        if guesses := self.choice.guesses(earlier):
            listed = ", ".join(f"{key} = {value:.6g}" for key, value in guesses.items())
            self._reply("notice", text=f"The text gives no value for these, so the page chose: {listed}.")
        return frame

    def do_set(self, key: str, value: Any) -> Frame | None:
        choice = self.choice.with_values({key: value}).checked()
        if key not in choice.scenario.system.live_keys():
            return self._begin(choice, self._wanted)
        self._stage.retune({key: getattr(choice.scenario.params, key)})
        earlier_arms = self._shown["arms"]
        self._choice = choice
        self._shown = self._stage.description()
        arms_changed = self._shown["arms"] != earlier_arms
        self._describe(restarted=arms_changed)
        return self._stage.repeat(_CHARTED) if arms_changed else None

    def do_also(self, name: str, on: bool) -> Frame:
        """Follow one of the optional things from the start, or leave it out."""
        if name not in self._optional():
            raise unknown("addition to the chart", name, self._optional())
        if name == INCIDENCE:
            return self._begin(self.choice.with_incidence(bool(on)), self._wanted)
        others = [other for other in self._wanted if other != name]
        return self._begin(self.choice, [*others, name] if on else others)

    def _optional(self) -> dict[str, bool]:
        """What can be added to the chart, each with whether it is on."""
        found = {name: name in self._wanted for name in self._shown["optional"]}
        if self.choice.offers_incidence():
            found[INCIDENCE] = self.choice.incidence
        return found

    def do_align(self) -> Frame:
        self._stage.align()
        return self._stage.repeat(0)

    def do_color(self, name: str) -> Frame:
        return self._stage.color_by(str(name))

    def do_step(self, count: int) -> Frame:
        return self._stage.step(count)

    def do_resume(self) -> Frame:
        """All that the page may have missed while it was not connected."""
        frame = self._stage.repeat(_CHARTED)
        self._describe(restarted=True, editor=editing(self.choice))
        self._reply("progress", **self._work.status)
        for kind, content in self._results.items():
            self._reply(kind, **content)
        return frame

    def _begin(self, choice: Choice, wanted: Sequence[str], fresh: bool = False) -> Frame:
        """Nothing changes unless the new run can be built. A `fresh` one is of another model."""
        portrayal = self._as_hosted(choice).portrayal
        frame = self._stage.begin(choice.checked().scenario, tuple(wanted), portrayal, fresh)
        self._choice, self._shown = choice, self._stage.description()
        self._wanted = tuple(name for name in self._shown["optional"] if name in wanted)
        if fresh:
            self._work.close()
            self._results, self._archive = {}, b""
            self._describe(restarted=True, fresh=True, editor=editing(choice))
            self._work.cancel(", because another model was opened")
        else:
            self._describe(restarted=True)
        return frame

    def _as_hosted(self, choice: Choice) -> Hosted:
        """What the host's file says of the picture and the controls holds only for the host's model."""
        hosted = self._hosted.get(choice.name)
        return hosted if hosted and not choice.rules else Hosted(choice.scenario)

    def _describe(self, restarted: bool, fresh: bool = False, **more: Any) -> None:
        content = description(self.choice, self._as_hosted(self.choice).controls) | self._shown
        if self._wanted:
            content["link"]["also"] = ",".join(self._wanted)
        content["optional"] = self._optional()
        content["scenarios"] = list(dict.fromkeys([*self._hosted, *catalogue.descriptions()]))
        self._reply("setup", restarted=restarted, fresh=fresh, **content, **more)

    def do_equations(self, arm: str) -> None:
        self._reply("equations", **self._stage.equations(arm))

    def do_download(self, what: str) -> None:
        scenario = self.choice.study()
        files = {"scenario.toml": scenario.to_toml().encode()} | scenario.system.attachments()
        if what == "result":
            ending, content = "-result.zip", self._archive
        elif what != "scenario":
            ending, content = ".csv", self._stage.csv().encode()
        elif len(files) > 1:
            ending, content = ".zip", tasks.zipped(files)
        else:
            ending, content = ".toml", files["scenario.toml"]
        self._reply("file", content, name=re.sub(r"[^\w-]+", "-", scenario.name) + ending)

    def do_verdict(self, replicates: Any) -> None:
        made_with = values(self.choice)

        def show(found: tuple[dict[str, Any], bytes]) -> None:
            verdict, self._archive = found
            self._show_result("verdict", verdict | {"values": made_with})

        self._work.start("verdict", tasks.verdict, [self.choice.study().set(replicates=replicates)], show)

    def do_diagram(self, theory: str, key: str, low: Any, high: Any) -> None:
        made_with = values(self.choice)

        def show(diagram: dict[str, Any]) -> None:
            self._show_result("diagram", diagram | {"values": made_with})

        arguments = [self.choice.study(), str(theory), str(key), f"{low}:{high}"]
        self._work.start("diagram", tasks.diagram, arguments, show)

    def _show_result(self, kind: str, result: dict[str, Any]) -> None:
        """It is kept, to be sent again to a page that reconnects."""
        self._results[kind] = result
        self._reply(kind, **result)

    def do_upload(
        self,
        data: Any = b"",
        table: Any = b"",
        *,
        name: str,
        options: str,
        chosen: Mapping[str, Any] | None = None,
        table_name: str = "",
    ) -> None:
        """`table` is a second file, with the groups of the nodes."""
        given = uploads.upload(name, bytes(data), options, chosen or {}, table_name, bytes(table))
        system = self.choice.scenario.system
        if not (isinstance(system, NetworkedSystem) and system.network):
            raise InputError("This scenario has no network. Choose another, or run your own rules first.")

        def use(found: uploads.Outcome) -> None:
            self._reply("columns", **found.columns)
            if found.network is None:
                raise InputError(found.refusal)
            choice = self.choice.with_network(GivenNetwork(found.network, str(given)))
            self._show(self._begin(choice, self._wanted))

        def use_guarded(found: uploads.Outcome) -> None:
            self._guarded(lambda: use(found), "upload")

        self._work.start("upload", uploads.read, [given], use_guarded)

    def do_cancel(self) -> None:
        self._work.cancel()
