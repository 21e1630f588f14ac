"""What the kernel needs and Python lacks: raw pointers, stack scratch and bit casts."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy

from ..toolchain import check_numba

check_numba()

import numba
from llvmlite import ir
from numba.core import cgutils, compiler, types
from numba.extending import intrinsic

Pointer: TypeAlias = Any
Record: TypeAlias = Any
Word: TypeAlias = Any  # an unsigned integer
Single: TypeAlias = Any  # a real32 number
_F = TypeVar("_F", bound=Callable[..., Any])
int64: Any = numpy.int64  # in the kernel this and `int` are one type

TILE = 128  # columns handled by one round of passes; their scratch stays in the L1 cache
STREAMED_TILE = 64  # from main memory: as much as a core can prefetch at once


class _NoAlias(compiler.Compiler):
    """Promise that pointer arguments never overlap, so that loops vectorise without checks."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def inlined(function: _F, always: bool = True) -> _F:
    """Compile a piece of the kernel: always inlined, with no exceptions and no allocator."""
    decorate = numba.njit(
        forceinline=always,
        error_model="numpy",
        pipeline_class=_NoAlias,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(_F, decorate(function))


def apart(function: _F) -> _F:
    """Compile a piece of the kernel as `inlined` does, for a function that calls `keep_apart`."""
    return inlined(function, always=False)


@intrinsic
def keep_apart(_: Any) -> Any:
    """Never inline the enclosing function, so that its scratch takes stack only when it runs."""

    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        builder.function.attributes.add("noinline")

    return types.none(), generate


def _stack_tile(context: Any, builder: Any, signature: Any, _: Any) -> Any:
    with builder.goto_entry_block():
        memory = builder.alloca(context.get_data_type(signature.return_type.dtype), size=TILE)
    memory.align = 64
    return memory


@intrinsic
def scratch(_: Any, like: Any) -> Any:
    """TILE uninitialised numbers on the stack, of a scalar type or of a pointer's type."""
    return types.CPointer(like.dtype)(like), _stack_tile


@intrinsic
def advance(_: Any, pointer: Any, count: Any) -> Any:
    """Return `pointer + count`, as in C."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), generate


def _reinterpret(result: Any, pointer: Any, dtype: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        raw = builder.bitcast(args[0], cgutils.voidptr_t)
        return builder.bitcast(builder.gep(raw, [args[1]]), context.get_value_type(result))

    return result(pointer, types.int64, dtype), generate


@intrinsic
def array_at(_: Any, pointer: Any, offset: Any, scalar: Any) -> Any:
    """A pointer to numbers that start `offset` bytes after `pointer`."""
    return _reinterpret(types.CPointer(scalar.dtype), pointer, scalar)


@intrinsic
def record_at(_: Any, pointer: Any, offset: Any, dtype: Any) -> Any:
    """The record that starts `offset` bytes after `pointer`."""
    return _reinterpret(dtype.dtype, pointer, dtype)


@intrinsic
def data(_: Any, array: Any) -> Any:
    """A pointer to an array's first element; null if it has none."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        empty = cgutils.is_null(builder, view.nitems)
        return builder.select(empty, view.data.type(None), view.data)

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def present(_: Any, pointer: Any) -> Any:
    """Whether an optional array was given."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return cgutils.is_not_null(builder, args[0])

    return types.boolean(pointer), generate


@intrinsic
def is_single(_: Any, pointer: Any) -> Any:
    """Whether a pointer is to real32 numbers."""

    def generate(context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return context.get_constant(types.boolean, pointer.dtype == types.float32)

    return types.boolean(pointer), generate


@intrinsic
def keep_scalar(_: Any) -> Any:
    """Stop the enclosing loop from vectorising: plain loads beat gather instructions."""

    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.none(), generate


@intrinsic
def prefetch_tile(_: Any, pointer: Any) -> Any:
    """Start loading STREAMED_TILE numbers into the cache. It never faults."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        start = builder.bitcast(args[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [start.type, *[cgutils.int32_t] * 3])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, STREAMED_TILE * pointer.dtype.bitwidth // 8, 64):
            line = builder.gep(start, [cgutils.int32_t(offset)])
            builder.call(prefetch, [line, *map(cgutils.int32_t, (0, 3, 1))])

    return types.none(pointer), generate


@intrinsic
def select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no` without a branch, in the type of `yes`."""
    result = types.unliteral(yes)

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(*args)

    return result(types.boolean, result, result), generate


def _bitcast(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def to_bits(_: Any, x: Any) -> Any:
    """The 64 bits of a double."""
    return types.uint64(types.float64), _bitcast


@intrinsic
def from_bits(_: Any, bits: Any) -> Any:
    """The double with these 64 bits."""
    return types.float64(types.uint64), _bitcast


@intrinsic
def bits32(_: Any, x: Any) -> Any:
    """The 32 bits of a real32 number."""
    return types.int32(types.float32), _bitcast


@intrinsic
def from_bits32(_: Any, bits: Any) -> Any:
    """The real32 number with an integer's lowest 32 bits."""
    return types.float32(types.uint32), _bitcast


def _in_32_bits(operation: str) -> Any:
    """Make an operator on 32-bit integers. Numba's own widen to 64 bits, which vectorise worse."""

    def narrow(_: Any, a: Any, b: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return getattr(builder, operation)(*args)

        return types.uint32(types.uint32, types.uint32), generate

    return intrinsic(narrow)


add32, mul32, xor32, shift32 = map(_in_32_bits, ("add", "mul", "xor", "lshr"))


@intrinsic
def pair_at(_: Any, values: Any, index: Any) -> Any:
    """Two neighbouring real32 numbers in one load, with the first in the low half."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        at = builder.bitcast(builder.gep(args[0], [args[1]]), ir.IntType(64).as_pointer())
        return builder.load(at, align=4)

    return types.uint64(values, types.int64), generate


@intrinsic
def spread_eight(_: Any, values: Any, index: Any, result: Any) -> Any:
    """Set `result[k] = values[index[k]]` for k from 0 to 7, with real32 values.

    No index may be below the first, or more than 7 above it, and all eight values from the first
    must be readable. The look-up is then one load and one permutation, which beat a gather.
    """

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        def eight(pointer: Any, scalar: Any) -> Any:
            return builder.bitcast(pointer, ir.VectorType(scalar, 8).as_pointer())

        lanes, first = [cgutils.int32_t(k) for k in range(8)], builder.load(args[1])
        window = builder.load(eight(builder.gep(args[0], [first]), ir.FloatType()), align=4)
        indices = builder.load(eight(args[1], cgutils.int32_t), align=4)
        firsts = builder.shuffle_vector(indices, indices, indices.type([0] * 8))
        within, found = builder.sub(indices, firsts), window
        for k in lanes:
            value = builder.extract_element(window, builder.extract_element(within, k))
            found = builder.insert_element(found, value, k)
        builder.store(found, eight(args[2], ir.FloatType()), align=4)

    return types.none(values, index, result), generate


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """The CPU's correctly rounded square root, never a call to libm."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [args[0].type]), args)

    return x(x), generate


@inlined
def clip(x: Any, low: Any, high: Any) -> Any:
    """Bound x. NaN becomes `low`."""
    x = select(x > low, x, low)
    return select(x < high, x, high)
