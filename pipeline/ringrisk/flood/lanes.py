"""Lets a kernel treat a block of cells as one number, so that it runs on vector instructions.

Left to itself, the compiler spends much of a short row of cells on checks and remainders. Lanes
have `+ - * / < >`. A plain number beside them counts in every lane, in the lanes' precision.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

WIDTH = 16
Lanes = Any  # they exist only inside kernels
_WHOLE = ir.IntType(32)
_INTEGERS = ir.VectorType(_WHOLE, WIDTH)
_FUSED = ("contract",)
# Numba's own annotations count the typing context as an argument.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Lanes]] = extending.intrinsic


class _Kind(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes of {element}")


_SINGLE, _DOUBLE, _MASK = _Kind(types.float32), _Kind(types.float64), _Kind(types.boolean)


@extending.register_model(_Kind)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Kind) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))  # type: ignore[no-untyped-call]


def _converted(context: Any, builder: Any, value: Any, kind: Any, wanted: _Kind) -> Any:
    vector = context.get_value_type(wanted)
    if kind in (wanted, _MASK):
        return value
    if isinstance(kind, _Kind):
        return (builder.fpext if wanted == _DOUBLE else builder.fptrunc)(value, vector)
    number = context.cast(builder, value, kind, wanted.element)
    first = builder.insert_element(vector(ir.Undefined), number, _WHOLE(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _operation(
    build: Callable[..., Any], *kinds: Any, within: _Kind | None = None, gives: Any = None
) -> Any:
    """An intrinsic's signature and code. By default it works in the operands' best precision."""
    common = within or (_DOUBLE if _DOUBLE in kinds else _SINGLE)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        operands = zip(values, kinds, strict=True)
        return build(builder, *(_converted(context, builder, *each, common) for each in operands))

    return (gives or common)(*kinds), generate


def _binary(build: Callable[..., Any], gives: _Kind | None = None) -> Any:
    return intrinsic(lambda _, a, b: _operation(build, a, b, gives=gives))


def _define(symbol: Any, build: Callable[..., Any], gives: _Kind | None = None) -> None:
    on_lanes = _binary(build, gives)

    @extending.overload(symbol)
    def typed(a, b):  # type: ignore[no-untyped-def]  # numba would match annotations too
        if isinstance(a, _Kind) or isinstance(b, _Kind):
            return lambda a, b: on_lanes(a, b)
        return None


_define(operator.add, lambda code, a, b: code.fadd(a, b, flags=_FUSED))
_define(operator.sub, lambda code, a, b: code.fsub(a, b, flags=_FUSED))
_define(operator.mul, lambda code, a, b: code.fmul(a, b, flags=_FUSED))
_define(operator.truediv, lambda code, a, b: code.fdiv(a, b))
_define(operator.lt, lambda code, a, b: code.fcmp_ordered("<", a, b), _MASK)
_define(operator.gt, lambda code, a, b: code.fcmp_ordered(">", a, b), _MASK)
lesser = _binary(lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))
greater = _binary(lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))
where = intrinsic(lambda _, mask, a, b: _operation(ir.IRBuilder.select, mask, a, b))
single = intrinsic(lambda _, a: _operation(lambda _, a: a, a, within=_SINGLE))
double = intrinsic(lambda _, a: _operation(lambda _, a: a, a, within=_DOUBLE))


def _called(name: str, result: Any, code: Any, a: Any) -> Any:
    kind, name = ir.FunctionType(result, [a.type]), f"llvm.{name}.v{WIDTH}f32"
    return code.call(cgutils.get_or_insert_function(code.module, kind, name), [a])


def _root(code: Any, a: Any) -> Any:
    return _called("sqrt", a.type, code, a)


def _greatest(code: Any, a: Any) -> Any:
    return _called("vector.reduce.fmax", a.type.element, code, a)


root = intrinsic(lambda _, a: _operation(_root, a, within=_SINGLE))
greatest = intrinsic(lambda _, a: _operation(_greatest, a, within=_SINGLE, gives=types.float32))
# The bits of a number, read as a whole number; and back.
bits_of = intrinsic(
    lambda _, a: _operation(lambda code, a: code.sitofp(code.bitcast(a, _INTEGERS), a.type), a)
)
from_bits = intrinsic(
    lambda _, a: _operation(lambda code, a: code.bitcast(code.fptosi(a, _INTEGERS), a.type), a)
)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, index), vector = signature.args[:2], _Kind(signature.args[0].dtype)
    whole = isinstance(index, types.BaseTuple)
    parts = cgutils.unpack_tuple(builder, values[1]) if whole else [values[1]]
    held = context.make_array(array)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, array, held, parts)
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """From that index on, along the last axis. Nothing checks that the array is long enough."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_Kind(array.dtype)(array, index), generate) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    fits = array.layout == "C" and lanes == _Kind(array.dtype)
    return (types.void(array, index, lanes), generate) if fits else None
