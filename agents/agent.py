"""The base of every agent: a real `mesa.Agent` that is a view of its model's arrays."""

from typing import Any, ClassVar

import mesa
import numpy as np

from ..core.errors import InputError, quote
from .grid import CellView, grid_view
from .slips import check_class


class Agent(mesa.Agent):
    """`index` is its place in the model's arrays. `cell` and `pos` are its place in space, as in Mesa."""

    hooks: ClassVar[tuple[str, ...]] = ()
    """The methods that the `mesa` engine calls, and that a subclass may override."""
    fixed_in_number: ClassVar[bool] = False
    """If so, only the model can make one."""
    can_move: ClassVar[bool] = False

    def __init__(self, model: Any) -> None:
        if self.fixed_in_number and not model.making_agent and hasattr(model, "datacollector"):
            raise InputError(
                f"A new {type(self).__name__} cannot join this model, whose agents are fixed in number. "
                "Change the state of one instead; or use walkers under rules, which can be born."
            )
        super().__init__(model)
        self.index = len(model._members)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        check_class(cls)

    @classmethod
    def is_ours(cls) -> bool:
        """Whether it is one of the stock classes."""
        return cls.__module__.startswith(f"{__package__}.")

    @property
    def rng(self) -> np.random.Generator:
        return self.model.rng

    def remove(self) -> None:
        raise InputError(f"A {type(self).__name__} cannot leave its model. Change its state instead.")

    def current_cell(self) -> CellView | None:
        """Where the model has it, even if a subclass keeps a `cell` of its own."""
        model: Any = self.model
        if (layout := model.layout_of_sites()) is None:
            raise AttributeError(f"A {type(self).__name__} has no cell, since its model has no grid.")
        site = model.site_of(self)
        return None if site is None else CellView(grid_view(model, layout), site)

    @property
    def cell(self) -> Any:
        """The cell of `model.grid` that it is on."""
        return vars(self)["cell"] if "cell" in vars(self) else self.current_cell()

    @cell.setter
    def cell(self, cell: Any) -> None:
        self._place("cell", cell)

    @property
    def pos(self) -> Any:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Its cell's coordinate, or its position in a continuous space."""
        model: Any = self.model
        return vars(self)["pos"] if "pos" in vars(self) else model.position_of(self)

    @pos.setter
    def pos(self, pos: Any) -> None:  # pyright: ignore[reportIncompatibleVariableOverride]
        if "index" in vars(self):  # Mesa's own __init__ sets it to None
            self._place("pos", pos)

    def _place(self, name: str, value: Any) -> None:
        """Set `cell` or `pos`, which moves the agent.

        A subclass may use either name for something else. So a value that is set in `__init__`, or that
        is no place to move to, is kept as an ordinary attribute.
        """
        attributes = vars(self)
        model = attributes.get("model")
        if self.can_move and isinstance(value, CellView):  # a real cell replaces such an attribute
            attributes.pop(name, None)
        if name in attributes or model is None or model.position_of(self) is None:
            if self.can_move and model is not None and name not in attributes:
                raise InputError(f"This {type(self).__name__} has been removed, so it cannot move.")
            attributes[name] = value
        elif isinstance(value, CellView) and value.grid.model is model:
            if not (value == self.current_cell() or model.move_to(self, value.coordinate)):
                raise InputError(
                    f"A {type(self).__name__} cannot move to another cell. Change the states of the two "
                    "instead; or use walkers under rules, which move."
                )
        elif model.making_agent or name == "cell" or not model.move_to(self, value):
            attributes[name] = value
            if self.can_move or not model.making_agent:
                remedy = "To move it, set cell to one of model.grid." if self.can_move else "It cannot move."
                model.warn(
                    f"{type(self).__name__}.{name} = {quote(value)} is kept as an attribute of your own, and "
                    f"the agent stays where it is. {remedy} Another name for the attribute ends this warning."
                )
