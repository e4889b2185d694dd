"""Adds the steps that give a result's exact gradient, by the chain rule from back to front."""

from functools import partial

from ringrisk.probability.tracing.graph import Graph, Op, sources


def gradient(graph: Graph, result: int, inputs: list[int]) -> list[int]:
    steps = graph.steps[: result + 1]
    varies = set(inputs)
    for place, step in enumerate(steps):
        if varies.intersection(sources(step)):
            varies.add(place)
    slopes = {result: graph.add(Op.INTEGER, 1)}
    for place in range(result, -1, -1):
        for which, source in enumerate(sources(steps[place]) if place in slopes else ()):
            if source in varies:
                term = _passed_back(graph, slopes[place], place, *steps[place], which)
                slopes[source] = (
                    graph.add(Op.ADD, slopes[source], term) if source in slopes else term
                )
    return [slopes.get(place, graph.add(Op.INTEGER, 0)) for place in inputs]


def _passed_back(
    graph: Graph, slope: int, out: int, op: Op, operands: tuple[int, ...], which: int
) -> int:
    """The result's slope to one operand of a step, given its slope to that step's outcome."""
    integer, add, subtract, times, over = (
        partial(graph.add, each)
        for each in (Op.INTEGER, Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE)
    )
    a, b, zero, one = operands[0], operands[-1], integer(0), integer(1)
    match op, which:
        case (Op.ADD, _) | (Op.SUBTRACT, 0):
            return slope
        case Op.SUBTRACT, _:
            return subtract(zero, slope)
        case Op.MULTIPLY | Op.TIMES_UNLESS_ZERO, _:
            local = operands[1 - which]
        case Op.DIVIDE, 0:
            local = over(one, b)
        case Op.DIVIDE, _:
            local = subtract(zero, times(out, over(one, b)))
        case Op.POWER, 0:
            local = over(times(b, out), a)
        case Op.POWER, _:
            local = times(out, graph.add(Op.LOG, a))
        case Op.SQRT, _:
            local = over(one, add(out, out))
        case Op.CBRT, _:
            local = over(out, times(integer(3), a))
        case Op.EXP, _:
            local = out
        case Op.EXPM1, _:
            local = graph.add(Op.EXP, a)
        case Op.LOG, _:
            local = over(one, a)
        case Op.LOG1P, _:
            local = over(one, add(one, a))
        case Op.SIN, _:
            local = graph.add(Op.COS, a)
        case Op.COS, _:
            local = subtract(zero, graph.add(Op.SIN, a))
        case Op.TAN, _:
            local = add(one, times(out, out))
        case Op.TANH, _:
            local = subtract(one, times(out, out))
        case Op.ARCTAN, _:
            local = over(one, add(one, times(a, a)))
        case _:
            raise NotImplementedError(f"{op.name} has no derivative")
    return local if slope == one else times(slope, local)
