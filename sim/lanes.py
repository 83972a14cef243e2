"""A numba type for 16 float32 scenarios at once, held in vector registers.

An array's last axis is its lanes: 16 of float32, or a single float64, for which `load` gives a plain
number. A kernel written with these functions therefore compiles for either. Outside a kernel,
`larger`, `smaller` and `if_reached` work on NumPy arrays.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def new_lanes(*shape: int) -> np.ndarray:
    """Zeros with a last axis of lanes, aligned so that no load straddles a cache line."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + LANES, np.float32)
    skip = -memory.ctypes.data % 64 // 4
    return memory[skip : skip + size].reshape(*shape, LANES)


def _common(*kinds: Any) -> Any:
    return _LANES if _LANES in kinds else types.float64


def _converted(context: Any, builder: Any, value: Any, kind: Any, target: Any) -> Any:
    if kind == _LANES or target != _LANES:
        return context.cast(builder, value, kind, target)
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _LANE_NUMBERS([0] * LANES))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(values, signature.args, strict=True)
    return [_converted(context, builder, value, kind, signature.return_type) for value, kind in pairs]


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def infer(context: Any) -> Any:
        return lambda left, right: _LANES if _LANES in (left, right) else None

    @lower_builtin(operation, _LanesType, _LanesType)
    @lower_builtin(operation, _LanesType, types.Number)
    @lower_builtin(operation, types.Number, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(
            *_operands(context, builder, signature, values), flags=("contract",)
        )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _element(array: Any) -> Any:
    return _LANES if array.dtype == types.float32 else types.float64


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    assert array_type.layout == "C" and len(index_type) == array_type.ndim - 1
    array = context.make_array(array_type)(context, builder, values[0])
    extents = cgutils.unpack_tuple(builder, array.shape)
    offset = context.get_constant(types.intp, 0)
    for extent, index, kind in zip(
        extents, cgutils.unpack_tuple(builder, values[1]), index_type, strict=False
    ):
        offset = builder.add(builder.mul(offset, extent), context.cast(builder, index, kind, types.intp))
    element = context.get_value_type(_element(array_type))
    return builder.gep(builder.bitcast(array.data, element.as_pointer()), [offset])


@intrinsic
def load(context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values), align=4)

    return _element(array)(array, index), emit


@intrinsic
def store(context: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _converted(context, builder, values[2], signature.args[2], _element(array))
        builder.store(lanes, _pointer(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.void(array, index, value), emit


@intrinsic
def spread(context: Any, number: Any, like: Any) -> Any:
    """A number in every lane, of the kind that the array `like` holds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _converted(context, builder, values[0], signature.args[0], signature.return_type)

    return _element(like)(number, like), emit


def larger(first: Any, second: Any) -> Any:
    return np.maximum(first, second)


def smaller(first: Any, second: Any) -> Any:
    return np.minimum(first, second)


def if_reached(value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`then` where value >= limit, and `otherwise` elsewhere."""
    return np.where(value >= limit, then, otherwise)


def _define_extreme(function: Any, comparison: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda first, second: _common(first, second)

    @lower_builtin(function, types.Any, types.Any)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


_define_extreme(larger, ">")
_define_extreme(smaller, "<")


@type_callable(if_reached)
def _infer_choice(context: Any) -> Any:
    return lambda value, limit, then, otherwise: _common(value, limit, then, otherwise)


@lower_builtin(if_reached, *[types.Any] * 4)
def _emit_choice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value, limit, then, otherwise = _operands(context, builder, signature, values)
    return builder.select(builder.fcmp_ordered(">=", value, limit), then, otherwise)


@intrinsic
def mean_of(context: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = values[0]
        if lanes != _LANES:
            return total
        for shift in (8, 4, 2, 1):
            partners = _LANE_NUMBERS([lane ^ shift for lane in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        first = builder.fpext(builder.extract_element(total, ir.IntType(32)(0)), ir.DoubleType())
        return builder.fmul(first, ir.DoubleType()(1 / LANES))

    return types.float64(lanes), emit


@intrinsic
def any_above(context: Any, first: Any, second: Any) -> Any:
    """Whether first > second in some lane."""
    kind = _common(first, second)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        above = builder.fcmp_ordered(">", *(_converted(context, builder, *pair, kind) for pair in pairs))
        if kind != _LANES:
            return above
        return builder.icmp_unsigned("!=", builder.bitcast(above, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(first, second), emit


@intrinsic
def lowest_bit(context: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
