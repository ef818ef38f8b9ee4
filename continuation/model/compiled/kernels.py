"""Kernels: the hot loops, which numba compiles.

A kernel receives a model as one integer: the address of two pointers, to a C function
`void f(double *out, double *in, void *data)` and to its data. So each kernel is compiled once for all models.
"""

import functools
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from continuation.model.compiled.cache import KernelCache

# Division by zero gives inf or NaN. Kernels have no array expressions to rewrite, which saves time to
# compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_rewrites": True}
# A kernel that allocates nothing need not count references to arrays, which is slow to compile and to run.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}

# For such kernels that only other kernels call: they need no wrapper for Python and no cache of their own.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inner_kernel = numba.njit(**_OPTIONS, **_UNCOUNTED, **_INNER)


def kernel(function: Any, **options: Any) -> Any:
    """Decorates a function that is compiled at its first call, and then kept on disk."""
    options |= _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    compiled._cache = KernelCache(function, options)
    return compiled


def lean_kernel(function: Any) -> Any:
    """The same for one that makes no array and returns none."""
    return kernel(function, **_UNCOUNTED)


@functools.cache
def c_function(function: Any, *, lean: bool = False) -> Any:
    """`function(out, in, data)` compiled so that `call` can run it, with whole numbers as its data."""
    doubles, integers = numba.types.CPointer(numba.float64), numba.types.CPointer(numba.int64)
    options = _OPTIONS | (_UNCOUNTED if lean else {})
    compiled: Any = CFunc(function, ((doubles, doubles, integers), numba.void), {}, dict(options))
    compiled._cache = KernelCache(function, options)
    compiled.compile()
    return compiled


_intrinsic: Any = intrinsic  # callers leave out the first argument, which no type can say


@_intrinsic
def call(_context: Any, address: Any, inputs: Any, outputs: Any) -> Any:
    """In a kernel: run the compiled function at `address`. Both arrays are contiguous and of float64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        doubles, opaque = ir.DoubleType().as_pointer(), ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.VoidType(), [doubles, doubles, opaque])
        source, target = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (1, 2)
        )
        pair = builder.inttoptr(arguments[0], opaque.as_pointer())
        code, data = (builder.load(builder.gep(pair, [ir.IntType(64)(k)])) for k in (0, 1))
        builder.call(builder.bitcast(code, function.as_pointer()), [target, source, data])
        return context.get_dummy_value()

    return numba.void(numba.int64, inputs, outputs), generate


@_intrinsic
def call_fortran(_context: Any, address: Any, arguments: Any) -> Any:
    """In a kernel: run the subroutine at `address`, with a tuple that has the address of each argument."""

    def generate(_target: Any, builder: Any, signature: Any, values: Any) -> Any:
        opaque, count = ir.IntType(8).as_pointer(), len(signature.args[1])
        code = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), [opaque] * count).as_pointer())
        builder.call(
            code, [builder.inttoptr(builder.extract_value(values[1], k), opaque) for k in range(count)]
        )
        return _target.get_dummy_value()

    return numba.void(numba.int64, arguments), generate


@_intrinsic
def array_at(_context: Any, address: Any, shape: Any) -> Any:
    """In a kernel: the floats at an address, as a contiguous array. Its owner must outlive the call."""
    kind = numba.types.Array(numba.float64, len(shape), "C")

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array, lengths = context.make_array(kind)(context, builder), cgutils.unpack_tuple(builder, values[1])
        strides = [size := ir.IntType(64)(8)]
        for length in lengths[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        data = builder.inttoptr(values[0], ir.DoubleType().as_pointer())
        context.populate_array(array, data=data, shape=lengths, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()

    return kind(numba.int64, numba.types.UniTuple(numba.int64, len(shape))), generate


LANES = 8  # numbers that `combine` takes at once


@_intrinsic
def combine(_context: Any, array: Any, first: Any, second: Any, factors: Any) -> Any:
    """In a kernel: x = a·x + b·y for the factors (a, b), and with (a, b, c, d) at once y = c·x + d·y.

    x and y are the LANES floats at two places of a contiguous array, which are counted as if it were flat.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, integer = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        places = [builder.bitcast(builder.gep(data, [at]), vector.as_pointer()) for at in values[1:3]]
        old = [builder.load(place, align=8) for place in places]

        def term(k: int) -> Any:
            factor = builder.insert_element(vector(None), builder.extract_value(values[3], k), integer(0))
            return builder.fmul(
                builder.shuffle_vector(factor, factor, ir.VectorType(integer, LANES)(None)), old[k % 2]
            )

        for k in range(0, len(signature.args[3]), 2):
            builder.store(builder.fadd(term(k), term(k + 1)), places[k // 2], align=8)
        return context.get_dummy_value()

    return numba.void(array, numba.int64, numba.int64, factors), generate
