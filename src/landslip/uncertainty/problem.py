"""A limit state and its variables, packed as the kernels take them."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from landslip._arrays import Array, Integers
from landslip._kernels import aligned_zeros, clip, exp, inner_kernel, kernel
from landslip.uncertainty.distribution import Distribution, SameAs, is_single, select
from landslip.uncertainty.families import FAMILIES, Family
from landslip.uncertainty.limit_state import (
    CAPACITY,
    CELL,
    DEMAND,
    FIRST_INPUT,
    LANES,
    LimitState,
    call,
    callback,
    doubles_at,
)

# How a kernel turns a normal score into a standard value.
_LINEAR, _EXPONENTIAL, _CURVE, _CALLBACK = range(4)
# A curve is a cubic in each 1/32 of a score, which is good to about 1e-8 of the scale.
_REACH, _PIECES = 12.0, 768
_MOST_CURVES = 256


class Problem(NamedTuple):
    """After the limit state's inputs, the table has rows for each variable's location, scale and shape."""

    address: int
    data: Array
    cells: Integers  # the number of each cell, as the limit state knows it
    constants: Array  # a value for every row of the table
    varying: Integers  # the address of the values of each row that differs between cells, so that none is copied
    varying_rows: Integers
    rows: Integers  # the input row of each variable
    kinds: Integers
    curves: Array  # (curves, pieces, 4)
    transform_address: int
    copies: Integers  # (row, the row that it equals)


def random_inputs(limit_state: LimitState, variables: Mapping[str, Any]) -> list[str]:
    return [name for name in limit_state.inputs if isinstance(variables[name], Distribution)]


def take(variables: Mapping[str, Any], size: int, index: Any) -> dict[str, Any]:
    """The variables of some cells."""
    if isinstance(index, slice) and index == slice(None):
        return dict(variables)
    return {name: select(variable, (size,), index) for name, variable in variables.items()}


@contextmanager
def pack(limit_state: LimitState, variables: Mapping[str, Any], cells: Integers) -> Iterator[Problem]:
    """Each variable is a number, an array with an entry for each of `cells`, or a distribution of such."""
    names = random_inputs(limit_state, variables)
    rows: list[Any] = [0.0] * FIRST_INPUT + [0.0 if name in names else variables[name] for name in limit_state.inputs]
    copies = [
        (row, FIRST_INPUT + limit_state.inputs.index(x.name)) for row, x in enumerate(rows) if isinstance(x, SameAs)
    ]
    rows = [0.0 if isinstance(value, SameAs) else value for value in rows]
    kinds, curves = [], list[Array]()
    for name in names:
        kind, shape = _transform_of(variables[name], curves)
        kinds.append(kind)
        rows += [*variables[name]._standard[:2], shape]

    def transform_in_python(score_row: Any, variable: int, shape_row: Any) -> None:
        scores, positions = (np.ctypeslib.as_array(row, (LANES,)) for row in (score_row, shape_row))
        scores[:] = select(variables[names[variable]], (len(cells),), positions.astype(int)).from_score(scores)

    varying = {row: _for_each(cells, value) for row, value in enumerate(rows) if not is_single(value)}
    with ExitStack() as stack:
        yield Problem(
            stack.enter_context(limit_state.address()),
            np.require(limit_state.data, float, ["C", "W"]).reshape(-1),
            np.require(cells, np.int64, ["C", "W"]),
            np.array([0.0 if row in varying else value for row, value in enumerate(rows)], dtype=float),
            np.array([values.ctypes.data for values in varying.values()], dtype=np.int64),
            np.array(list(varying), dtype=np.int64),
            np.array([FIRST_INPUT + limit_state.inputs.index(name) for name in names], dtype=np.int64),
            np.array(kinds, dtype=np.int64),
            np.array(curves).reshape(-1, _PIECES, 4),
            stack.enter_context(callback(transform_in_python)) if _CALLBACK in kinds else 0,
            np.array(copies, dtype=np.int64).reshape(-1, 2),
        )


def _for_each(cells: Integers, values: Array) -> Array:
    each = values if np.shape(values) == cells.shape else np.broadcast_to(values, cells.shape)
    return np.ascontiguousarray(each, float)


def _transform_of(variable: Distribution, curves: list[Array]) -> tuple[int, Any]:
    """The kind of transform and its shape row; any curves that it needs are added to `curves`."""
    family, shapes = variable._family, variable._standard.shapes
    if family is FAMILIES["normal"]:
        return _LINEAR, 0.0
    if family is FAMILIES["lognormal"]:
        return _EXPONENTIAL, shapes[0]
    # Two shapes make one complex number, which sorts far faster than pairs do.
    keys = np.asarray(sum(shape * unit for shape, unit in zip(shapes, (1, 1j), strict=False)), dtype=complex)
    distinct, which = np.unique(keys, return_inverse=True)
    if len(distinct) > _MOST_CURVES:
        return _CALLBACK, np.arange(len(keys))
    first = len(curves)
    curves += [_curve(family, *(key.real, key.imag)[: len(shapes)]) for key in distinct]
    return _CURVE, first + which.reshape(keys.shape)


@lru_cache(maxsize=4 * _MOST_CURVES)
def _curve(family: Family, *shapes: float) -> Array:
    """Coefficients of the cubic through four equally spaced values in each piece."""
    values = family.value(np.linspace(-_REACH, _REACH, 3 * _PIECES + 1), *shapes)
    a, b, c, d = values[:-1:3], values[1::3], values[2::3], values[3::3]
    b, c, d = b - a, c - a, d - a
    return np.column_stack([a, 9 * b - 4.5 * c + d, -22.5 * b + 18 * c - 4.5 * d, 13.5 * (b - c) + 4.5 * d])


@kernel
def new_table(problem: Problem) -> Array:
    table = aligned_zeros(len(problem.constants), LANES)
    for row in range(len(table)):
        for lane in range(LANES):
            table[row, lane] = problem.constants[row]
    return table


@inner_kernel
def load_cells(problem: Problem, table: Array, positions: Integers) -> None:
    """Put the cell at each of `positions` in its lane."""
    for lane in range(LANES):
        table[CELL, lane] = problem.cells[positions[lane]]
    for source in range(len(problem.varying_rows)):
        row, values = problem.varying_rows[source], doubles_at(problem.varying[source])
        for lane in range(LANES):
            table[row, lane] = values[positions[lane]]


@inner_kernel
def fill_with_cell(problem: Problem, table: Array, position: int) -> None:
    """Put one cell in every lane."""
    for source in range(-1, len(problem.varying_rows)):
        row = CELL if source < 0 else problem.varying_rows[source]
        value = problem.cells[position] if source < 0 else doubles_at(problem.varying[source])[position]
        for lane in range(LANES):
            table[row, lane] = value


@inner_kernel
def transform(problem: Problem, table: Array, scores: Array, values: Array) -> None:
    """Each variable's values at these normal scores, both as (variables, lanes)."""
    for variable in range(len(problem.rows)):
        location = len(table) - 3 * (len(problem.rows) - variable)
        scale, shape, kind = location + 1, location + 2, problem.kinds[variable]
        if kind == _LINEAR:
            for lane in range(LANES):
                values[variable, lane] = table[location, lane] + table[scale, lane] * scores[variable, lane]
        elif kind == _EXPONENTIAL:
            for lane in range(LANES):
                standard = exp(table[shape, lane] * scores[variable, lane])
                values[variable, lane] = table[location, lane] + table[scale, lane] * standard
        elif kind == _CURVE:
            curves = problem.curves
            for lane in range(LANES):
                along = (clip(scores[variable, lane], -_REACH, _REACH) + _REACH) * (_PIECES / 2 / _REACH)
                curve, piece = np.uint64(table[shape, lane]), min(np.uint64(along), np.uint64(_PIECES - 1))
                t = along - piece
                rise = curves[curve, piece, 1] + t * (curves[curve, piece, 2] + t * curves[curve, piece, 3])
                standard = curves[curve, piece, 0] + t * rise
                values[variable, lane] = table[location, lane] + table[scale, lane] * standard
        else:
            for lane in range(LANES):
                values[variable, lane] = scores[variable, lane]
            call(problem.transform_address, values[variable], variable, table[shape])


@inner_kernel
def run_limit_state(problem: Problem, table: Array, count: int) -> None:
    for copy in range(len(problem.copies)):
        row, source = problem.copies[copy, 0], problem.copies[copy, 1]
        for lane in range(LANES):
            table[row, lane] = table[source, lane]
    call(problem.address, table, count, problem.data)


@inner_kernel
def evaluate_lanes(problem: Problem, table: Array, values: Array, count: int) -> None:
    """Run the limit state on the first `count` lanes, with the variables at `values`."""
    for variable in range(len(problem.rows)):
        row = problem.rows[variable]
        for lane in range(LANES):
            table[row, lane] = values[variable, lane]
    run_limit_state(problem, table, count)


@kernel
def _evaluate_cells(problem: Problem, answers: Array) -> None:
    table = new_table(problem)
    for start in range(0, len(problem.cells), LANES):
        count, first = min(LANES, len(problem.cells) - start), np.uint64(start)
        for lane in range(count):
            table[CELL, lane] = problem.cells[first + np.uint64(lane)]
        for source in range(len(problem.varying_rows)):
            row, values = problem.varying_rows[source], doubles_at(problem.varying[source])
            for lane in range(count):
                table[row, lane] = values[first + np.uint64(lane)]
        run_limit_state(problem, table, count)
        for row in range(len(answers)):
            for lane in range(count):
                answers[row, first + np.uint64(lane)] = table[row, lane]


def evaluate(limit_state: LimitState, values: Mapping[str, Any], cells: Integers) -> Array:
    """Capacity, demand and regime as (3, cells), at values that are all certain."""
    answers = np.empty((CELL, len(cells)))
    with pack(limit_state, values, cells) as problem:
        _evaluate_cells(problem, answers)
    return answers


def margin_of(answers: Array) -> Array:
    return np.asarray(answers[CAPACITY] - answers[DEMAND])
