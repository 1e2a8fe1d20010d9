"""The base of hand-written models. The class says all that a scenario needs to know."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ..core.errors import InputError, listing, unknown
from ..core.memory import require_memory
from ..core.parameters import Parameters
from ..core.seeds import derive_seed
from ..core.xoshiro import new_generator
from ..spaces.sources import as_source, require_plain_links
from .model import Model, own_keywords

_ENGINES = ("auto", "compiled", "mesa")


def engine_for(wanted: str, objection: str | None) -> str:
    """'compiled' or 'mesa'. `objection` says why the compiled engine cannot run the model, if it cannot."""
    if wanted not in _ENGINES:
        raise unknown("engine", wanted, _ENGINES)
    if objection and wanted == "compiled":
        raise InputError(f"The engine 'compiled' cannot run this model. {objection} Use 'auto' or 'mesa'.")
    return "mesa" if objection or wanted == "mesa" else "compiled"


class Size(NamedTuple):
    """Roughly what a model takes. `events` are for each unit of time, and `resolution` is what one
    individual adds to an observable.
    """

    events: float
    bytes: float
    resolution: float = 0


class HandWrittenModel(Model):
    """A model in continuous time. A subclass supplies `build_state`, `compute_observables` and `advance_to`.

    It takes its parameters as flat keywords, which SolaraViz accepts only under the name `kwargs`.
    """

    declaration: ClassVar[type[Parameters]] = Parameters
    rules: ClassVar[tuple[str, ...]] = ()
    """The rules in words, a line each."""
    units: ClassVar[Mapping[str, str]] = {}
    """Each observable with its unit, the most telling first. By default they have no units."""
    distributions: ClassVar[tuple[str, ...]] = ()
    """The observables whose value is an array."""
    can_die_out: ClassVar[tuple[str, ...]] = ()
    """The observables whose chance extinction the theories do not describe."""
    structural: ClassVar[tuple[str, ...]] = ()
    """The parameters that cannot change once the model is built."""
    default_network: ClassVar[Mapping[str, Any] | None] = None
    """The keys of its network, if it lives on one."""
    usual_step: ClassVar[float | None] = None
    """The time between a scenario's samples, if it should not follow from the length of the run."""
    smallest: ClassVar[Mapping[str, Any]] = {}
    """Keywords for a model that is quick to build and that uses the kernels."""

    def __init__(
        self, *, network: Any = None, agent: type | None = None, engine: str = "auto", every: float = 1.0,
        until: float | None = None, rng: Any = None, params: Parameters | None = None, **kwargs: Any,
    ) -> None:  # fmt: skip
        kwargs = own_keywords(kwargs)
        params = params.replace(**kwargs) if params else self.declaration(**kwargs)
        super().__init__(params, agent, every, until, rng)
        self.engine = self.choose_engine(engine, self.agent_class)
        self.require_times(self.every, self.until)
        if self.default_network:
            source = as_source(self.default_network if network is None else network)
            require_plain_links(source, type(self).__name__)
            self.network = source.build(derive_seed(self.seed, "network"))
        elif network is not None:
            raise InputError(f"{type(self).__name__} has no network. Leave that keyword out.")
        self.require(params, self.network.nodes if self.default_network else 0)
        self.require_network(params, self.network if self.default_network else None)
        self._generator = new_generator(self.rng)
        self.build_state()
        self._begin()

    @classmethod
    def lacks(cls, method: str) -> bool:
        """Whether that method is still the empty one of the base classes."""
        owner = next(base for base in cls.__mro__ if method in vars(base))
        return owner in (Model, HandWrittenModel)

    @classmethod
    def require_complete(cls) -> None:
        needed = ("build_state", "compute_observables", "advance_to")
        if missing := [method for method in needed if cls.lacks(method)]:
            raise InputError(f"{cls.__name__} lacks what every model needs. Give it {listing(missing)}.")

    @classmethod
    def objection_to_compiled(cls, agent: type) -> str | None:
        """Why the compiled engine cannot run this model with that agent class, or None if it can."""
        if name := cls.own_agent(agent):
            return f"It would ignore your agent class {name}."
        return None

    @classmethod
    def choose_engine(cls, wanted: str, agent: type) -> str:
        return engine_for(wanted, cls.objection_to_compiled(agent))

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        """By default nothing is known, so no run is refused as too large."""
        return Size(0, 0)

    @classmethod
    def require(cls, params: Any, nodes: int) -> None:
        """Refuse what cannot be built."""
        require_memory(cls.size(params, nodes).bytes, "The model", "Make it smaller.")

    @classmethod
    def require_network(cls, params: Any, network: Any) -> None:
        """Refuse a network that does not suit the parameters."""

    @classmethod
    def require_times(cls, every: float | None, until: float | None) -> None:
        """Refuse times at which the model cannot be sampled."""

    def build_state(self) -> None:
        """Make the arrays that hold the state, from `params` and `rng`."""
        raise NotImplementedError

    def change_parameters(self, params: Parameters) -> None:
        for name in self.structural:
            if getattr(params, name) != getattr(self.params, name):
                raise InputError(f"{name} cannot change during a run. Build a new model with that value.")
        self.require_network(params, self.network if self.default_network else None)
        self._observation = None
