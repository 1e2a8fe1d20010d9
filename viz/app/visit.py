"""One visitor's page, as the server sees it: requests come in, and replies go out."""

import logging
import re
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.errors import InputError, quote, unknown
from ...meanfield.theory import Theory
from ...scenarios import catalogue
from ...scenarios.scenario import Scenario
from ...scenarios.systems.networked import NetworkedSystem
from ...spaces.readers.options import ReadOptions
from ...spaces.sources import GivenNetwork
from . import limits, tasks
from .choosing.choice import Choice
from .choosing.editor import BadRules
from .jobs import Job
from .playing.description import description
from .playing.live import Live
from .playing.scenes import Painter

_FRAME_SECONDS = 0.008
_MAX_STEPS = 200  # in one frame
_MAX_SIZES = 2000  # of a distribution that is drawn
_LOG = logging.getLogger(__name__)


class Visit:
    """A request names one of the methods `do_...`. `send` takes a reply and a list of byte strings."""

    def __init__(self, first: str | Scenario, send: Callable[[dict[str, Any], list[Any]], Any]) -> None:
        self._host_scenarios = {} if isinstance(first, str) else {first.name: first}
        self._first, self._send = first if isinstance(first, str) else first.name, send
        self._lock, self._archive = threading.RLock(), b""
        self._job: Job | None = None
        self._choice: Choice | None = None
        self._live: Live | None = None
        self._painter = Painter()

    @property
    def choice(self) -> Choice:
        if self._choice is None:
            raise RuntimeError("The page has no scenario open.")
        return self._choice

    @property
    def live(self) -> Live:
        if self._live is None:
            raise RuntimeError("The page has no scenario open.")
        return self._live

    def handle(self, request: Mapping[str, Any], buffers: Sequence[Any] = ()) -> None:
        """Each request ends with the reply 'done', so the page knows when to send the next."""
        keywords = {key: value for key, value in request.items() if key != "do"}
        self._guarded(lambda: getattr(self, f"do_{request['do']}")(*buffers, **keywords), request.get("do"))
        self._reply("done")

    def _guarded(self, work: Callable[[], Any], request: Any) -> None:
        try:
            with self._lock:
                work()
        except BadRules as error:
            self._reply("bad rules", lines=error.lines)
        except InputError as error:
            self._reply("error", text=str(error), request=request)
        except Exception:
            _LOG.exception("A request of the page failed.")
            self._reply("error", text="That did not work. Press Reset, or reload the page.", request=request)

    def _reply(self, kind: str, *buffers: Any, **content: Any) -> None:
        self._send(
            {"is": kind} | content,
            [part.tobytes() if isinstance(part, np.ndarray) else part for part in buffers],
        )

    def close(self) -> None:
        self._stop_job()
        with self._lock:
            if self._live:
                self._live.model.discard()
            self._live = self._choice = None
            self._painter = Painter()  # the old one holds the network

    def do_open(self, link: Mapping[str, Any]) -> None:
        """A link that cannot be followed leaves the present run, or else the first scenario."""
        try:
            choice = Choice.named(str(link.get("scenario", self._first)), self._host_scenarios)
            if link.get("rules"):
                choice = choice.with_rules(str(link["rules"]))
            values = {key[4:]: x for key, x in list(link.items())[:100] if key.startswith("set.")}
            if "seed" in link:
                values["seed"] = link["seed"]
            self._begin(choice.with_linked(values), fresh=True)
        except InputError as error:
            if not self._live:
                self._begin(Choice.named(self._first, self._host_scenarios), fresh=True)
            raise InputError(str(error)) from None

    def do_reset(self) -> None:
        self._begin(self.choice)

    def do_rules(self, text: str) -> None:
        self._begin(self.choice.with_rules(text), fresh=True)

    def do_set(self, key: str, value: Any) -> None:
        choice = self.choice.with_values({key: value}).checked()
        if key not in choice.scenario.system.live_keys():
            return self._begin(choice)
        arms = self.live.arms
        self.live.retune(choice.scenario)
        self._choice = choice
        self._describe(restarted=arms != self.live.arms)

    def do_align(self) -> None:
        self.live.start_theories()

    def _begin(self, choice: Choice, fresh: bool = False) -> None:
        """Nothing changes unless the new run can be built."""
        earlier = self._live
        self._live = Live(choice.checked().scenario, earlier)
        self._live.model.byte_limit = limits.MODEL_BYTES
        self._choice = choice
        if earlier:
            earlier.model.discard()
        if fresh:
            self.do_cancel()
        self._describe(restarted=True, fresh=fresh)

    def _describe(self, restarted: bool, fresh: bool = False) -> None:
        choice, live = self.choice, self.live
        self._reply(
            "setup",
            restarted=restarted,
            fresh=fresh,
            link=choice.link(),
            scenarios=list(dict.fromkeys([*self._host_scenarios, *catalogue.descriptions()])),
            **description(choice, live),
        )
        if restarted:
            self._painter = Painter()
            self._frame(1)

    def do_step(self, count: int) -> None:
        """At least one step, and more while the frame has time."""
        deadline, done = time.perf_counter() + _FRAME_SECONDS, 0
        while done == 0 or (done < min(count, _MAX_STEPS) and time.perf_counter() < deadline):
            self.live.step()
            done += 1
        self._frame(done)

    def _frame(self, count: int) -> None:
        live = self.live
        scene, parts = self._painter.scene(live.model.snapshot())
        sizes = [
            live.now.get(arm, {}).get(name, ())[:_MAX_SIZES]
            for name in live.setup.distributions[:1]
            for arm in live.arms
        ]
        remarks = [f"{arm}: {text}" for arm, text in live.remarks.items()]
        if live.model.caution:
            remarks.append(live.model.caution)
        arrays = live.table(count), np.concatenate([[], *sizes]).astype(np.float32), *parts
        self._reply(
            "frame",
            *arrays,
            t=live.model.t,
            count=count,
            sizes=list(map(len, sizes)),
            scene=scene,
            remarks=remarks,
        )

    def do_equations(self, arm: str) -> None:
        offered = self.choice.scenario.chosen_theories(self.live.setup)
        if arm not in offered:
            raise unknown("theory", arm, offered)
        if isinstance(theory := offered[arm], Theory):
            self._reply(
                "equations", about=theory.assumption, text=theory.equations(), latex=theory.equations(True)
            )
        else:
            self._reply("equations", about=f"It is left out. {theory}", text="", latex="")

    def do_download(self, what: str) -> None:
        scenario = self.choice.study()
        files = {"scenario.toml": scenario.to_toml().encode()} | scenario.system.attachments()
        if what == "result":
            ending, content = "-result.zip", self._archive
        elif what != "scenario":
            ending, content = ".csv", self.live.csv().encode()
        elif len(files) > 1:
            ending, content = ".zip", tasks.zipped(files)
        else:
            ending, content = ".toml", files["scenario.toml"]
        self._reply("file", content, name=re.sub(r"[^\w-]+", "-", scenario.name) + ending)

    def do_verdict(self, replicates: Any) -> None:
        def show(found: tuple[dict[str, Any], bytes]) -> None:
            self._archive = found[1]
            self._reply("verdict", **found[0])

        self._start("verdict", tasks.verdict, [self.choice.study().set(replicates=replicates)], show)

    def do_diagram(self, theory: str, key: str, low: Any, high: Any) -> None:
        arguments = [self.choice.study(), str(theory), str(key), f"{low}:{high}"]
        self._start("diagram", tasks.diagram, arguments, lambda found: self._reply("diagram", **found))

    def do_upload(self, data: Any = b"", *, name: str, options: str) -> None:
        if len(data) > limits.UPLOAD_BYTES:
            raise InputError(
                f"The file is over the limit of {limits.UPLOAD_BYTES / 1e6:g} MB. Use a smaller one."
            )
        system = self.choice.scenario.system
        if not (isinstance(system, NetworkedSystem) and system.network):
            raise InputError("This scenario has no network. Choose another, or run your own rules first.")
        stray, *words = re.split(r"(?:^|\s)--([a-z-]+)[ =]", options[:300].strip())
        if stray:
            raise InputError(
                f"The options {quote(options)} are not understood. Write them like --columns 1,2."
            )
        keys: dict[str, Any] = {}  # ReadOptions turns each text into its own type
        for key, text in zip(words[::2], words[1::2], strict=True):
            keys[key.replace("-", "_")] = text.strip()
        keys["file"] = name[-100:]  # the name only labels the bytes
        reading = ReadOptions(**keys)

        def use(network: Any) -> None:
            self._begin(self.choice.with_network(GivenNetwork(network, reading.file)))

        self._start("upload", tasks.network, [reading, bytes(data)], use)

    def _start(
        self, request: str, work: Callable[..., Any], arguments: list[Any], then: Callable[[Any], Any]
    ) -> None:
        def report(kind: str, content: Any) -> None:
            if kind == "progress":
                return self._reply("progress", text=content[0], share=content[1])
            self._reply("progress", text="", share=0)
            if kind == "error":
                return self._reply("error", text=content, request=request)
            self._guarded(partial(then, content), request)

        self._stop_job()
        self._job = Job(work, arguments, report)

    def _stop_job(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    def do_cancel(self) -> None:
        self._stop_job()
        self._reply("progress", text="", share=0)
