"""What a scenario needs from any system, whether its rules are declared or written by hand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.errors import InputError, quote
from ..core.parameters import Parameters
from ..meanfield.theory import Theory
from .measures import Measure
from .run import Run, record

Facts = dict[str, list[str]]
"""Lines of description under headings."""


@dataclass(frozen=True, kw_only=True)
class System(ABC):
    """A model and its theories at given parameters. It is a light description; `prepare` builds from it.

    `agent` is a user's agent class. A file holds no code, so a scenario read from one has only its name.
    """

    params: Parameters
    agent: Any = None

    @abstractmethod
    def keys(self) -> list[str]:
        """What `changed` takes. A dotted key stands for any other key under the same prefix."""

    @abstractmethod
    def changed(self, changes: Mapping[str, Any]) -> Self: ...

    @abstractmethod
    def document(self) -> dict[str, Any]:
        """The system's part of a scenario file."""

    @abstractmethod
    def facts(self) -> Facts: ...

    @abstractmethod
    def engine(self, wanted: str) -> str:
        """The engine that will run."""

    @abstractmethod
    def prepare(self, seed: int, earlier: "Setup | None" = None) -> "Setup":
        """Build what all replicates share. What is unchanged since `earlier` need not be built again."""

    def identity(self) -> Any:
        """The values that seeds follow from."""
        return self.params.model_dump()

    def loaded(self) -> Self:
        """The system with its files read, so that it depends on nothing outside."""
        return self

    def attachments(self) -> dict[str, bytes]:
        """The files that `document` refers to."""
        return {}

    def check(self, until: float) -> None:
        """Refuse, without building anything, a run that cannot fit or cannot finish."""
        if isinstance(self.agent, str):
            raise InputError(
                f"This scenario was run with the agent class {quote(self.agent)}, and a file holds no code. "
                "In Python, load it and call .with_agent(YourClass); or remove its line 'agent'."
            )


class Setup(ABC):
    """A system, built for one seed: it makes the replicates' models and holds the theories."""

    observables: Mapping[str, str]
    """Each observable's unit, such as 'share of nodes'."""
    distributions: Sequence[str] = ()
    """The observables whose value is an array."""
    mortal: Sequence[str] = ()
    """The observables that can die out."""
    resolution = 0.0
    """What one individual adds to an observable."""

    @abstractmethod
    def model(self, rng: Any, engine: str, every: float, until: float) -> Any: ...

    @abstractmethod
    def theories(self) -> dict[str, Theory | str]:
        """Each theory by name, or the reason why it is left out."""

    @abstractmethod
    def measures(self) -> list[Measure]:
        """What to compare when the scenario does not say, the most telling first."""

    def facts(self) -> Facts:
        """What is known only once it is built."""
        return {}

    def warm_up(self, engine: str) -> None:  # noqa: B027
        """Compile the kernels, so that workers find them in the cache."""

    def run(self, rng: int, engine: str, times: np.ndarray, progress: Callable[[float], Any]) -> Run:
        return record(self.model(rng, engine, times[1], times[-1]), times, progress)
