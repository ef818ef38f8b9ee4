"""Lists of expressions as machine code that Python and kernels can call."""

import ctypes
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import symengine as se

from continuation.arrays import Array, Indices
from continuation.model.calculus import Calls, Symbolic, jacobian_entries, written_out
from continuation.model.compiled.kernels import c_function, call, lean_kernel

# LLVM's optimiser is superlinear in the size of a function, and gains little on straight-line code.
_OPTIMISATION = 0
# With more outputs than this, and half as many inputs, a function is compiled in blocks of so many outputs:
# symengine's compilation is quadratic in the number of inputs.
BLOCK, _INTERPRETED_BLOCK = 300, 100
_TEMPORARY = re.compile(r"x\d+")


@lean_kernel
def _call_rows(address: int, inputs: Array, outputs: Array) -> None:
    for row in range(inputs.shape[0]):
        call(address, inputs[row], outputs[row])


def _apart_from_temporaries(inputs: Sequence[Symbolic], outputs: Sequence[Symbolic]) -> list[Symbolic]:
    """The inputs, with new names for those called x0, x1, ... that the outputs do not use.

    symengine gives such names to common subexpressions, and would then read the input in their place.
    """
    clashing = {symbol for symbol in inputs if _TEMPORARY.fullmatch(symbol.name)}
    for output in outputs if clashing else ():
        clashing -= output.free_symbols
    return [se.Symbol(f"#unused {symbol.name}") if symbol in clashing else symbol for symbol in inputs]


class Function:
    """Compiled expressions. `address` is valid as long as this object lives."""

    def __init__(
        self, inputs: Sequence[Symbolic], outputs: Sequence[Symbolic], calls: Calls | None = None
    ) -> None:
        self.inputs, self.outputs = len(inputs), len(outputs)
        self.formulas = list(inputs), list(outputs)  # from which another machine can compile it
        if self.outputs > BLOCK and self.inputs > BLOCK // 2:
            self._code = _Blocks(inputs, list(map(se.sympify, outputs)), calls)
        else:
            plain = written_out(outputs, calls) or [se.Integer(0)]
            names = _apart_from_temporaries(inputs, plain)
            self._code = se.Lambdify(names, plain, backend="llvm", cse=True, opt_level=_OPTIMISATION)
        self._link()

    def __getstate__(self) -> tuple:
        return self.inputs, self.outputs, self._code

    def __setstate__(self, state: tuple) -> None:
        self.inputs, self.outputs, self._code = state
        self._link()

    def _link(self) -> None:
        code, data = self._code.as_ctypes()
        self._pointers = (ctypes.c_void_p * 2)(ctypes.cast(code, ctypes.c_void_p), data)
        self.address = ctypes.addressof(self._pointers)

    def __call__(self, inputs: Array) -> Array:
        """The outputs for one vector of inputs, or for each row of a matrix of them."""
        if inputs.shape[-1] < self.inputs:
            raise ValueError(f"{self.inputs} inputs are needed, and {inputs.shape[-1]} were given")
        rows = np.ascontiguousarray(inputs, float).reshape(-1, inputs.shape[-1])
        outputs = np.empty((len(rows), max(self.outputs, 1)))
        _call_rows(self.address, rows, outputs)
        return outputs[0, : self.outputs] if inputs.ndim == 1 else outputs[:, : self.outputs]


class Interpreted(Function):
    """For few calls: it is ready in a tenth of the time, and runs ten times as long. Kernels cannot
    call it.
    """

    def __init__(
        self, inputs: Sequence[Symbolic], outputs: Sequence[Symbolic], calls: Calls | None = None
    ) -> None:
        self.inputs, self.outputs, self.formulas = len(inputs), len(outputs), (list(inputs), list(outputs))
        self._parts = [
            (
                se.Lambdify(
                    _apart_from_temporaries([inputs[k] for k in used], block),
                    block,
                    backend="lambda",
                    cse=True,
                ),
                used,
            )
            for block, used in _blocks_of(inputs, written_out(outputs, calls), _INTERPRETED_BLOCK)
        ]

    def __reduce__(self) -> tuple:
        return Interpreted, self.formulas

    def __call__(self, inputs: Array) -> Array:
        rows = inputs.reshape(-1, inputs.shape[-1])
        outputs = np.hstack(
            [code(rows.take(used, axis=1)).reshape(len(rows), -1) for code, used in self._parts]
        )
        return outputs[0] if inputs.ndim == 1 else outputs


def _blocks_of(
    inputs: Sequence[Symbolic], outputs: Sequence[Symbolic], size: int
) -> Iterator[tuple[Sequence[Symbolic], list[int]]]:
    """Stretches of the outputs, each with the places of the inputs that it uses."""
    slot = {symbol: k for k, symbol in enumerate(inputs)}
    for first in range(0, len(outputs), size):
        block = outputs[first : first + size]
        yield block, sorted({slot[symbol] for part in block for symbol in part.free_symbols}) or [0]


def _run_blocks(outputs: Any, inputs: Any, table: Any) -> None:
    """The table has the number of blocks, of outputs, and of inputs of the widest block; and which of the
    blocks' results each output is.

    Then each block has its address, its first result, the number of its inputs, and their places.
    """
    results, gathered, at = np.empty(table[1]), np.empty(table[2]), 3 + table[1]
    for _ in range(table[0]):
        for k in range(table[at + 2]):
            gathered[k] = inputs[table[at + 3 + k]]
        call(table[at], gathered, results[table[at + 1] :])
        at += 3 + table[at + 2]
    for k in range(table[1]):
        outputs[k] = results[table[3 + k]]


class _Blocks:
    """One C function that runs several, each on some of the inputs and for some of the outputs.

    Outputs that are equal, as many entries of a large Jacobian are, are worked out once.
    """

    def __init__(self, inputs: Sequence[Symbolic], outputs: Sequence[Symbolic], calls: Calls | None) -> None:
        distinct: dict[Symbolic, int] = {}
        self._results = [distinct.setdefault(output, len(distinct)) for output in outputs]
        self._blocks = [
            (Function([inputs[k] for k in used], block, calls), number * BLOCK, used)
            for number, (block, used) in enumerate(_blocks_of(inputs, list(distinct), BLOCK))
        ]

    def as_ctypes(self) -> tuple[ctypes.c_void_p, ctypes.c_void_p]:
        """The code and its data, as symengine gives them."""
        rows = [x for code, first, used in self._blocks for x in (code.address, first, len(used), *used)]
        widest = max(len(used) for _, _, used in self._blocks)
        self._table = np.array(
            [len(self._blocks), len(self._results), widest, *self._results, *rows], np.int64
        )
        return ctypes.c_void_p(c_function(_run_blocks).address), ctypes.c_void_p(self._table.ctypes.data)


@dataclass(frozen=True)
class Equations:
    """Expressions with their sparse Jacobian, in one compiled function.

    It writes the `size` values, then entry k of the Jacobian: the derivative of expression `rows[k]` by input
    `slots[k]`.
    """

    function: Function
    size: int
    rows: Indices
    slots: Indices
    _patterns: dict[tuple[int, ...], Indices] = field(default_factory=dict)

    @classmethod
    def compile(
        cls,
        inputs: Sequence[Symbolic],
        expressions: Sequence[Symbolic],
        variables: Sequence[Symbolic],
        kind: type[Function] = Function,
    ) -> "Equations":
        """`variables` are those of the inputs by which derivatives are wanted."""
        slot = {symbol: k for k, symbol in enumerate(inputs)}
        calls: Calls = {}
        entries = list(jacobian_entries(expressions, variables, calls))
        return cls(
            kind(inputs, [*expressions, *(entry for _, _, entry in entries)], calls),
            len(expressions),
            np.array([row for row, _, _ in entries], dtype=np.int64),
            np.array([slot[variables[k]] for _, k, _ in entries], dtype=np.int64),
        )

    def columns(self, slots: Indices) -> Indices:
        """For each entry of the Jacobian, the place of its input among `slots`, or −1."""
        place = np.full(self.function.inputs, -1, dtype=np.int64)
        place[slots] = np.arange(len(slots))
        return place[self.slots]

    def pattern(self, slots: tuple[int, ...]) -> Indices:
        """Two rows, as kernels take them: `rows` and `columns(slots)`."""
        if slots not in self._patterns:
            self._patterns[slots] = np.array([self.rows, self.columns(np.array(slots, dtype=np.int64))])
        return self._patterns[slots]

    def linearised(self, inputs: Array, slots: Indices) -> tuple[Array, Array]:
        """The values, and the dense Jacobian by the inputs at `slots`."""
        outputs = self.function(inputs)
        jacobian = np.zeros((self.size, len(slots) + 1))  # the last column takes what is not asked for
        jacobian[self.rows, self.pattern(tuple(slots.tolist()))[1]] = outputs[self.size :]
        return outputs[: self.size], jacobian[:, :-1]
