"""Explicit SIMD for Numba: Python operators that emit LLVM instructions.

A function marked `@step` runs once, at compile time. Its arguments are `Value` and `Memory`
objects, and the operations that it applies to them become the code of a Numba intrinsic. So
Python's own `for` and `if` act at compile time, to unroll and specialise, while `loop` and `when`
act at run time. No operation is fused or reordered, so floats round exactly as in NumPy.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import Signature
from numba.extending import intrinsic
from numpy.typing import DTypeLike

# llvmlite and Numba's internals have no type annotations.
_Ir = Any
# The LLVM builder of the step that is being compiled.
_builder: ContextVar[_Ir] = ContextVar("builder")


def _llvm_type(dtype: np.dtype, lanes: int | None) -> _Ir:
    if dtype.kind == "f":
        element = ir.FloatType() if dtype.itemsize == 4 else ir.DoubleType()
    else:
        element = ir.IntType(1 if dtype.kind == "b" else 8 * dtype.itemsize)
    return element if lanes is None else ir.VectorType(element, lanes)


def _operator(
    signed: str, unsigned: str = "", real: str = "", *, swap: bool = False
) -> "Callable[[Value, Operand], Value]":
    """Make a binary operator from the names of the builder's instructions for each type.

    With `swap`, it is the reflected operator, such as `__rsub__`.
    """

    def apply(self: "Value", other: "Operand") -> "Value":
        a, b = _alike(other, self) if swap else _alike(self, other)
        name = {"f": real, "u": unsigned or signed}.get(a.dtype.kind, signed)
        return Value(getattr(_builder.get(), name)(a.ir, b.ir), a.dtype)

    return apply


def _comparison(symbol: str) -> "Callable[[Value, Operand], Value]":
    def apply(self: "Value", other: "Operand") -> "Value":
        a, b = _alike(self, other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(a.dtype.kind, "icmp_unsigned")
        return Value(getattr(_builder.get(), name)(symbol, a.ir, b.ir), np.bool_)

    return apply


class Value:
    """A run-time scalar or vector.

    Where a scalar meets a vector in an operation, the scalar is converted to the vector's type and
    copied to every lane.

    Attributes:
        ir: The LLVM value.
        dtype: The NumPy type of each element.
        lanes: The number of elements, or None for a scalar.
    """

    def __init__(self, value: _Ir, dtype: DTypeLike) -> None:
        self.ir, self.dtype = value, np.dtype(dtype)
        self.lanes: int | None = getattr(value.type, "count", None)

    __add__ = __radd__ = _operator("add", real="fadd")
    __sub__, __rsub__ = _operator("sub", real="fsub"), _operator("sub", real="fsub", swap=True)
    __mul__ = __rmul__ = _operator("mul", real="fmul")
    __truediv__ = _operator("", real="fdiv")
    __and__, __or__, __xor__ = _operator("and_"), _operator("or_"), _operator("xor")
    __lshift__, __rlshift__ = _operator("shl"), _operator("shl", swap=True)
    __rshift__ = _operator("ashr", "lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    def __eq__(self, other: Any) -> Any:
        return _comparison("==")(self, other)

    def __ne__(self, other: Any) -> Any:
        return _comparison("!=")(self, other)

    @classmethod
    def lane_numbers(cls, dtype: DTypeLike, lanes: int) -> "Value":
        """Return the vector 0, 1, ..., `lanes` - 1."""
        return cls(_llvm_type(np.dtype(dtype), lanes)(list(range(lanes))), dtype)

    def __bool__(self) -> bool:
        raise TypeError("a run-time value cannot steer compilation; use when() or where()")

    def __invert__(self) -> "Value":
        return self ^ -1

    def __neg__(self) -> "Value":
        return Value(_builder.get().fneg(self.ir), self.dtype) if self._real else 0 - self

    def __abs__(self) -> "Value":
        return self._call("fabs") if self._real else where(self < 0, -self, self)

    def __array_ufunc__(self, ufunc: np.ufunc, _method: str, *inputs: "Operand") -> "Value":
        return {"minimum": minimum, "maximum": maximum}[ufunc.__name__](*inputs)

    def bit_count(self) -> "Value":
        return Value(_builder.get().ctpop(self.ir), self.dtype)

    def sqrt(self) -> "Value":
        return self._call("sqrt")

    def astype(self, dtype: DTypeLike) -> "Value":
        """Convert as NumPy does, except that a true comparison becomes -1: a mask of all ones."""
        old, new = self.dtype, np.dtype(dtype)
        if old == new:
            return self
        grows = old.kind == "b" or new.itemsize > old.itemsize
        if self._real and new.kind == "f":
            name = "fpext" if grows else "fptrunc"
        elif self._real:
            name = "fptosi"
        elif new.kind == "f":
            name = "uitofp" if old.kind == "u" else "sitofp"
        elif grows:
            name = "zext" if old.kind == "u" else "sext"
        else:
            name = "trunc"
        return Value(getattr(_builder.get(), name)(self.ir, _llvm_type(new, self.lanes)), new)

    def view(self, dtype: DTypeLike) -> "Value":
        """Reinterpret the bits as another type of the same size."""
        target = _llvm_type(np.dtype(dtype), self.lanes)
        return Value(_builder.get().bitcast(self.ir, target), dtype)

    def any(self) -> "Value":
        """Return a scalar that is true if this comparison holds in any lane."""
        return Value(_builder.get().bitcast(self.ir, ir.IntType(self.lanes)), np.uint64) != 0

    def shuffle(self, other: "Value", order: list[int]) -> "Value":
        """Return the lanes that `order` lists, numbering this vector's first and then `other`'s."""
        picks = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
        return Value(_builder.get().shuffle_vector(self.ir, other.ir, picks), self.dtype)

    @property
    def _real(self) -> bool:
        return self.dtype.kind == "f"

    def _call(self, name: str) -> "Value":
        """Apply the LLVM intrinsic `name` to this floating-point vector."""
        builder, vector = _builder.get(), self.ir.type
        name = f"llvm.{name}.v{self.lanes}f{8 * self.dtype.itemsize}"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), name
        )
        return Value(builder.call(function, [self.ir]), self.dtype)


Operand = Value | int | float


def full(value: "Operand", dtype: DTypeLike = np.int64, lanes: int | None = None) -> Value:
    """Return a number or a run-time scalar as `dtype`: in every lane, if `lanes` is given."""
    dtype, builder = np.dtype(dtype), _builder.get()
    if not isinstance(value, Value):
        number = float(dtype.type(value)) if dtype.kind == "f" else int(value)
        value = Value(_llvm_type(dtype, None)(number), dtype)
    value = value.astype(dtype)
    if lanes is None:
        return value
    single = builder.insert_element(_llvm_type(dtype, 1)(None), value.ir, ir.IntType(32)(0))
    return Value(single, dtype).shuffle(Value(single, dtype), [0] * lanes)


def _alike(a: Any, b: Any) -> tuple[Value, Value]:
    """Convert two operands to one type and one number of lanes.

    A vector decides both. Between scalars the first `Value` decides.
    """
    if not isinstance(a, Value) or (a.lanes is None and getattr(b, "lanes", None)):
        return full(a, b.dtype, b.lanes), b
    if isinstance(b, Value) and b.lanes is not None:
        assert (a.dtype, a.lanes) == (b.dtype, b.lanes), "convert one of the vectors first"
        return a, b
    if isinstance(b, Value):
        return a, full(b, a.dtype, a.lanes)
    if a.lanes is None and a.dtype.kind != "f":
        return a, Value(a.ir.type(b), a.dtype)
    return a, full(b, a.dtype, a.lanes)


def where(condition: Value, a: "Operand", b: "Operand") -> Value:
    """Return `a` in the lanes where `condition` holds, and `b` in the others."""
    a, b = _alike(a, b)
    return Value(_builder.get().select(condition.ir, a.ir, b.ir), a.dtype)


def minimum(a: "Operand", b: "Operand") -> Value:
    return where(cast(Value, a) < b, a, b)


def maximum(a: "Operand", b: "Operand") -> Value:
    return where(cast(Value, a) > b, a, b)


def clip(value: Value, limit: "Operand") -> Value:
    """Saturate `value` to the range from `-limit` to `limit`."""
    return maximum(minimum(value, limit), -limit)


class Memory:
    """A pointer into a contiguous array, indexed in elements. Nothing checks the bounds.

    Adding an offset gives a pointer further into the array.
    """

    def __init__(self, pointer: _Ir, dtype: DTypeLike) -> None:
        self._pointer, self.dtype = pointer, np.dtype(dtype)

    def __add__(self, offset: "Operand") -> "Memory":
        return Memory(_builder.get().gep(self._pointer, [full(offset).ir]), self.dtype)

    def __getitem__(self, index: "Operand") -> Value:
        """Load one integer, as an int64."""
        return self.load(index, None).astype(np.int64)

    def load(self, index: "Operand", lanes: int | None) -> Value:
        """Load `lanes` elements from `index` onwards, or a scalar if `lanes` is None."""
        address = self._address(index, lanes)
        return Value(_builder.get().load(address, align=self.dtype.itemsize), self.dtype)

    def store(self, index: "Operand", value: Value) -> None:
        """Convert `value` to the array's type, and store it from `index` onwards."""
        address = self._address(index, value.lanes)
        _builder.get().store(value.astype(self.dtype).ir, address, align=self.dtype.itemsize)

    def _address(self, index: "Operand", lanes: int | None) -> _Ir:
        pointer_type = _llvm_type(self.dtype, lanes).as_pointer()
        return _builder.get().bitcast((self + index)._pointer, pointer_type)


class Variable:
    """A value that changes inside a `loop` or under `when`. Read it and assign it as `.value`.

    It is emitted as a location on the stack, which LLVM then keeps in a register.
    """

    def __init__(self, initial: Value) -> None:
        self._location = cgutils.alloca_once(_builder.get(), initial.ir.type)
        self._dtype = initial.dtype
        self.value = initial

    @property
    def value(self) -> Value:
        return Value(_builder.get().load(self._location), self._dtype)

    @value.setter
    def value(self, value: Value) -> None:
        _builder.get().store(value.ir, self._location)


def loop(
    start: "Operand", stop: "Operand", stride: "Operand" = 1, *, unroll: int = 1
) -> Iterator[Value]:
    """Emit a run-time loop like `range`. The body of the `for` statement emits the loop's body.

    The number of trips must be a multiple of `unroll`. Never break out of the `for` statement,
    which would leave the emitted loop unfinished.
    """
    builder, index = _builder.get(), Variable(full(start))
    body, after = builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch((index.value < stop).ir, body, after)
    builder.position_at_end(body)
    for _ in range(unroll):
        yield index.value
        index.value += stride
    branch = builder.cbranch((index.value < stop).ir, body, after)
    # LLVM's own unrolling multiplies the compile time and slows these short loops.
    keep_rolled = builder.module.add_metadata(["llvm.loop.unroll.disable"])
    identity = builder.module.add_metadata([body.name + builder.function.name])
    identity.operands = (identity, keep_rolled)
    branch.set_metadata("llvm.loop", identity)
    builder.position_at_end(after)


@contextmanager
def when(condition: Value) -> Iterator[None]:
    """Emit a run-time `if`. The code emitted inside the `with` runs only if `condition` holds."""
    with _builder.get().if_then(condition.ir):
        yield


def step(emit: Callable[..., Value | None]) -> Callable[..., Any]:
    """Make the function `emit` callable from a kernel.

    `emit` receives each array as a `Memory` and each number as a `Value`, inside tuples too. It may
    return a scalar integer or comparison. The kernel gets that as an int64, or 0 for None.
    """

    def unpack(context: _Ir, numba_type: _Ir, value: _Ir) -> Any:
        builder = _builder.get()
        if isinstance(numba_type, types.Array):
            assert numba_type.layout == "C"
            return Memory(
                context.make_array(numba_type)(context, builder, value).data, str(numba_type.dtype)
            )
        if isinstance(numba_type, types.BaseTuple):
            parts = zip(cast(Any, numba_type), cgutils.unpack_tuple(builder, value), strict=True)
            members = [unpack(context, *part) for part in parts]
            return getattr(numba_type, "instance_class", lambda *all: all)(*members)
        return Value(value, str(types.unliteral(numba_type)))

    def generate(context: _Ir, builder: _Ir, signature: _Ir, arguments: _Ir) -> Any:
        token = _builder.set(builder)
        try:
            result = emit(*unpack(context, signature.args[0], arguments[0]))
            return full(0 if result is None else result).ir
        finally:
            _builder.reset(token)

    def typed(_context: _Ir, *arguments: _Ir) -> Any:
        return Signature(types.int64, (types.StarArgTuple.from_types(arguments),), None), generate

    typed.__name__ = emit.__name__
    return intrinsic(typed)  # pyright: ignore[reportReturnType]
