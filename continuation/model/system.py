"""A model as the numerical code sees it: symbols, a vector field, and compiled functions of them.

Every compiled function of a system takes the same inputs, followed by any that are its own:

    states (n) | t | parameters | for resets | one sign for each switching surface | extra inputs

Resets have the rate at which modes relax, if there are any, and then the side of each comparison. A mode's
equation is 0, which makes every Jacobian singular. So in a reduced form it relaxes to the nearest of its
values instead. That changes no orbit which is in a mode.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import symengine as se

from continuation.arrays import Array, Indices
from continuation.errors import InputError
from continuation.model.calculus import Symbolic
from continuation.model.compiled.functions import Equations, Function
from continuation.model.definition import Model
from continuation.model.symbolic.logarithms import in_logarithms
from continuation.model.symbolic.removable import may_have_removable, without_removable
from continuation.model.symbolic.resets import ResetFormulas
from continuation.model.symbolic.sizes import Sizes, natural_sizes
from continuation.model.symbolic.translation import Surface, Translation
from continuation.model.syntax.expression import TIME, Number, evaluate

Made = TypeVar("Made")

_KEPT_FORMS = 32  # models whose machine code a process holds on to
_KEPT_VALUES = 400  # quantities, sizes and bounds that a system holds on to
_forms: OrderedDict[Hashable, "Form"] = OrderedDict()


class Form:
    """The symbolic side of a model. It holds no parameter values, so all of them share its machine code."""

    def __init__(self, model: Model, reduced: bool) -> None:
        self._source = model, reduced
        symbols = {name: se.Symbol(name) for name in (*model.states, *model.parameters)}
        self.time = se.Symbol("#time")
        every_state = [symbols[name] for name in model.states]
        self.parameters = [symbols[name] for name in model.parameters]
        moving = {*every_state, self.time}
        lowest = {name: low.value for name, (low, _) in model.bounds.items() if isinstance(low, Number)}
        positive = {symbols[name] for name, low in lowest.items() if low >= 0}
        self.translate = self._translation(model, {TIME: self.time, **symbols}, moving, positive)
        field = [self.translate(expression) for expression in model.equations.values()]
        self.signs = [surface.sign for surface in self.translate.surfaces]
        by_value = self._translation(model, {TIME: self.time, **symbols}, set(), set())
        self.resets = ResetFormulas(model, {TIME: self.time, **symbols}, positive, by_value)

        infected = {k for k, name in enumerate(model.states) if name in model.infected}
        variables = {*every_state, self.time, *self.signs}
        self.totals = self.resets.totals(field, every_state, variables, infected) if reduced else []
        removed = {
            every_state[total.removed]: self._remainder(model, total, every_state) for total in self.totals
        }

        self.kept = [k for k, state in enumerate(every_state) if state not in removed]
        self.states = [every_state[k] for k in self.kept]
        self.every_state = [removed.get(state, state) for state in every_state]
        self.field = [_replaced(field[k], removed) for k in self.kept]
        if may_have_removable([*model.equations.values(), *model.define.values()]):
            self.field = [without_removable(rate, moving) for rate in self.field]
        self.surfaces = [Surface(old.function.xreplace(removed), old.sign) for old in self.translate.surfaces]
        self.parameter_conditions = list(self.translate.conditions)
        self.resets.remove(removed)
        mode_rate = vector("mode rate", bool(model.modes))
        for name, values in model.mode_values.items() if reduced else ():
            self.field[self.states.index(symbols[name])] = mode_rate[0] * self.resets.relaxation(
                symbols[name], values
            )
        self.inputs = [*self.states, self.time, *self.parameters, *mode_rate, *self.resets.sides, *self.signs]
        self._made: dict[Hashable, Any] = {}

    def _translation(self, model: Model, symbols: dict, moving: set, positive: set) -> Translation:
        return Translation(symbols, model.define, moving, positive)

    def __reduce__(self) -> tuple:
        """Another process has its own form of the model, and compiles it once."""
        return _form_of, self._source

    def _remainder(self, model: Model, total: Any, states: list[Symbolic]) -> Symbolic:
        """The removed state of a conserved total, from the others and the initial state."""
        names = [model.states[k] for k in total.weights]
        if not any(name in model.initial for name in names):
            raise InputError(
                "the equations conserve a total of "
                f"{', '.join(names[:12])}{' and others' * (len(names) > 12)}: "
                "give their values under [initial] to fix it"
            )
        start = {name: self.translate(model.initial[name]) for name in names if name in model.initial}
        amount = se.Add(*(weight * start.get(model.states[k], 0) for k, weight in total.weights.items()))
        return amount - se.Add(
            *(weight * states[k] for k, weight in total.weights.items() if k != total.removed)
        )

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """`make()`, kept under `key` for as long as the form lives."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    @cached_property
    def is_forced(self) -> bool:
        uses = (*self.field, *(surface.function for surface in self.surfaces), *self.resets.expressions)
        return self.resets.is_pulsed or any(self.time in part.free_symbols for part in uses)

    def with_logarithms(self, logs: tuple[bool, ...]) -> "Form":
        """A smooth form whose marked states stand for their logarithms. It serves for simulation only."""

        def make() -> Form:
            form = object.__new__(Form)
            vars(form).update(vars(self), _made={}, totals=[], kept=list(range(len(logs))))
            form.field = in_logarithms(self.field, self.states, logs)
            return form

        return self.once(("logarithms", logs), make)

    def function(self, outputs: Sequence[Symbolic], extra: Sequence[Symbolic] = ()) -> Function:
        return Function([*self.inputs, *extra], outputs)

    def equations(
        self,
        expressions: Sequence[Symbolic],
        variables: Sequence[Symbolic],
        extra: Sequence[Symbolic] = (),
        kind: type[Function] = Function,
    ) -> Equations:
        return Equations.compile([*self.inputs, *extra], expressions, variables, kind)


def _replaced(expression: Symbolic, values: Mapping[Symbolic, Symbolic]) -> Symbolic:
    """symengine converts every entry that it is given, so it is given only those that matter."""
    used = (
        {symbol: values[symbol] for symbol in expression.free_symbols if symbol in values} if values else {}
    )
    return expression.xreplace(used) if used else expression


def vector(name: str, size: int) -> list[Symbolic]:
    """Symbols for extra inputs. No name of a model can clash with them."""
    return [se.Symbol(f"#{name}{k}") for k in range(size)]


def forget_compiled() -> None:
    """Drop all machine code of models, as a benchmark must."""
    _forms.clear()


def _form_of(model: Model, reduced: bool) -> Form:
    parts = (model.equations.items(), model.define.items(), model.parameters, model.initial.items())
    key: tuple = (*map(tuple, parts), tuple(model.bounds.items()), model.infected, model.period, reduced)
    key += (tuple(model.map.items()), tuple(model.history.items()), model.resets)
    form = _forms.pop(key, None) or Form(model, reduced)
    _forms[key] = form
    if len(_forms) > _KEPT_FORMS:
        _forms.popitem(last=False)
    return form


class System:
    """A form with values for its parameters and signs.

    `free` names the parameters by which derivatives are compiled. With `reduced`, one state of each conserved
    total is left out, and `expand` gives it back.
    """

    def __init__(self, model: Model, free: Sequence[str] = (), *, reduced: bool = True) -> None:
        self.model = model
        self.form = _form_of(model, reduced)
        self.free = tuple(free)
        self.size = len(self.form.states)
        self.names = tuple(model.states[k] for k in self.form.kept)
        self._slots = {name: self.size + 1 + k for k, name in enumerate(model.parameters)}
        self._found: dict[Hashable, Any] = {}  # what `_remembered` keeps. Copies at other values share it
        self.mode_rate = 1 / natural_sizes(model, model.constants()).time if model.modes else 0.0
        given = [*model.parameters.values(), *[self.mode_rate] * bool(model.modes)]
        self.first_side = self.size + 1 + len(given)
        self.first_sign = self.first_side + len(self.form.resets.sides)
        ones = np.ones(len(self.form.resets.sides) + len(self.form.signs))
        self.values: Array = np.concatenate([np.zeros(self.size + 1), given, ones])

    def slot(self, parameter: str) -> int:
        """The place of a parameter among the inputs."""
        return self._slots[parameter]

    def slots(self, parameters: Sequence[str] = ()) -> Indices:
        """The places of the states, then of these parameters."""
        return np.array([*range(self.size), *map(self.slot, parameters)], dtype=np.int64)

    def at(self, parameters: Mapping[str, float] | None = None, signs: Array | None = None) -> Self:
        """The same system at other parameter values, or in another smooth piece."""
        system = object.__new__(type(self))  # several times as fast as `copy`
        vars(system).update(vars(self), values=self.values.copy())
        for name, value in (parameters or {}).items():
            system.values[self.slot(name)] = value
        if signs is not None:
            system.values[self.first_sign :] = signs
        return system

    def inputs(self, state: Array, time: float = 0.0) -> Array:
        inputs = self.values.copy()
        inputs[: self.size], inputs[self.size] = state, time
        return inputs

    @property
    def variables(self) -> list[Symbolic]:
        """The symbols of the states and of the free parameters."""
        return [self.form.inputs[slot] for slot in self.slots(self.free)]

    @property
    def forced(self) -> bool:
        return self.form.is_forced

    @property
    def field(self) -> Equations:
        """The vector field, with its derivatives by the states and the free parameters."""
        return self.form.once(
            ("field", self.free), lambda: self.form.equations(self.form.field, self.variables)
        )

    def _remembered(self, make: Callable[[Self, dict[str, float]], Made], inputs: Array | None) -> Made:
        """What `make` gives for the parameters among the inputs, or for the system's own."""
        first = self.size + 1
        values = (self.values if inputs is None else inputs)[first : first + len(self._slots)]
        if (key := (make, values.tobytes())) not in self._found:
            if len(self._found) >= _KEPT_VALUES:
                self._found.clear()
            self._found[key] = make(self, dict(zip(self._slots, values.tolist(), strict=True)))
        return self._found[key]

    def constants(self) -> dict[str, float]:
        """As `Model.constants`, at the system's values. Unlike `quantities`, it does not derive R0."""
        return dict(self._remembered(_constants, None))

    def quantities(self, inputs: Array | None = None) -> dict[str, float]:
        """Parameters, and the finite defined quantities that depend on them alone."""
        return dict(self._remembered(_quantities, inputs))

    def natural_sizes(self) -> Sizes:
        return self._remembered(_natural_sizes, None)

    def expand(self, inputs: Array) -> Array:
        """Every state of the model, for one vector of inputs or for each row."""
        if not self.form.totals:
            return inputs[..., : self.size]
        return self.form.once("expand", lambda: self.form.function(self.form.every_state))(inputs)

    def state(self, inputs: Array) -> dict[str, float]:
        return dict(zip(self.model.states, (self.expand(inputs) + 0.0).tolist(), strict=True))

    def bounds(self, inputs: Array | None = None) -> tuple[Array, Array]:
        """The lower and upper bounds of every state of the model."""
        low, high = self._remembered(_bounds, inputs).copy()
        return low, high


def _constants(system: System, parameters: dict[str, float]) -> dict[str, float]:
    return system.model.constants(parameters)


def _quantities(system: System, parameters: dict[str, float]) -> dict[str, float]:
    return {
        name: value for name, value in system.model.quantities(parameters).items() if math.isfinite(value)
    }


def _natural_sizes(system: System, _: dict[str, float]) -> Sizes:
    return natural_sizes(system.model, system.quantities())


def _bounds(system: System, parameters: dict[str, float]) -> Array:
    model, values = system.model, system.at(parameters).quantities()
    rows = [
        [evaluate(end, values) for end in model.bounds[name]] if name in model.bounds else [-np.inf, np.inf]
        for name in model.states
    ]
    return np.array(rows).reshape(-1, 2).T


class LogSystem(System):
    """A smooth system in the logarithms of the states that `logs` marks, with no bounds."""

    def __init__(self, system: System, logs: Array) -> None:
        vars(self).update(vars(system), form=system.form.with_logarithms(tuple(logs.tolist())))

    def bounds(self, inputs: Array | None = None) -> tuple[Array, Array]:
        return np.full(self.size, -np.inf), np.full(self.size, np.inf)
