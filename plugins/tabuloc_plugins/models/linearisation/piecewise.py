"""Maxima, choices, comparisons, rounding and sorting of linear expressions with finite values.

Each big-M is the greatest difference that the bounds of the expressions allow.
"""

import numpy as np

from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.linear import Linear, join
from tabuloc_plugins.models.recording.terms import Array, Positions

#: Without a common step, numbers closer than this share of the largest term count as equal.
RESOLUTION = 1e-6
#: What rounding may leave, as a share of the largest number.
_NOISE = 1e-12
_MOST_COPIED = 100_000


def shared(builder: Builder, values: Linear, uses: float) -> Linear:
    """The values, as variables of their own if so many copies of their terms would be too many."""
    if values.matrix.nnz <= 2 * values.size or values.matrix.nnz * (uses - 1) <= _MOST_COPIED:
        return values
    flat = values.reshape(-1)

    def define(down: Positions, up: Positions) -> None:
        builder.require("total", flat[down] - total[down])
        builder.require("total", total[up] - flat[up])

    total = builder.helper("total", (flat.low, flat.high), define, whole=is_whole(builder, flat))
    return total.reshape(*values.shape)


def maximum(builder: Builder, values: Linear) -> Linear:
    """Over the last axis."""
    flat = values.reshape(-1, values.shape[-1])

    def define(down: Positions, up: Positions) -> None:
        builder.require("maximum", flat[down] - greatest[down, None])
        if len(up):
            own = flat[up]
            may_win = own.high >= greatest.low[up, None]
            wins = builder.binaries("greatest", own.shape) * may_win
            builder.require("one_greatest", wins.sum() - 1, equal=True)
            gap = greatest[up, None] - own
            builder.require("attained", (gap - (1 - wins) * gap.high) * may_win)

    bounds = flat.low.max(axis=1), flat.high.max(axis=1)
    greatest = builder.helper("maximum", bounds, define, whole=is_whole(builder, flat))
    return greatest.reshape(*values.shape[:-1])


def select(builder: Builder, holds: Linear, values: Linear) -> Linear:
    """The value on the last axis whose indicator `holds` (Glover, Management Science 22, 1975)."""
    if not values.matrix.nnz:
        low, high = values.low.min(axis=-1), values.high.max(axis=-1)
        return (holds * values.constant).sum().within(low, high)
    shape = np.broadcast_shapes(holds.shape, values.shape)
    holds, values = (each.spread(shape).reshape(-1, shape[-1]) for each in (holds, values))

    def define(down: Positions, up: Positions) -> None:
        for entries, sign in ((down, 1.0), (up, -1.0)):
            own, result, held = values[entries] * sign, chosen[entries] * sign, holds[entries]
            builder.require("chosen_limit", (held * own.low).sum() - result)
            lowest = np.sort(own.low)[:, :2]
            others = np.where(own.low == lowest[:, :1], lowest[:, -1:], lowest[:, :1])
            excess = own - result[:, None] - (1 - held) * (own.high - others)
            builder.require("chosen", excess * own.varies)

    bounds = values.low.min(axis=1), values.high.max(axis=1)
    chosen = builder.helper("chosen", bounds, define, whole=is_whole(builder, values))
    return chosen.reshape(*shape[:-1])


def at_most_zero(builder: Builder, values: Linear) -> Linear:
    """1 where that is true, and else 0."""
    flat = _in_steps(builder, values).reshape(-1)

    def define(down: Positions, up: Positions) -> None:
        builder.require("if_false", 1 - flat[down] + holds[down] * (flat.low[down] - 1))
        builder.require("if_true", flat[up] - (1 - holds[up]) * flat.high[up])

    bounds = 1.0 * (flat.high < 1), 1.0 * (flat.low < 1)
    holds = builder.helper("holds", bounds, define, integer=True)
    return holds.reshape(*values.shape)


def floor(builder: Builder, values: Linear) -> Linear:
    flat = values.reshape(-1)
    step = _common_step(builder, flat, np.append(flat.constant, 1.0)) or RESOLUTION

    def define(down: Positions, up: Positions) -> None:
        builder.require("rounded_below", flat[down] - rounded[down] - (1 - step))
        builder.require("rounded_above", rounded[up] - flat[up])

    bounds = np.floor(flat.low + step / 2), np.floor(flat.high + step / 2)
    rounded = builder.helper("rounded", bounds, define, integer=True)
    return rounded.reshape(*values.shape)


def ascending(builder: Builder, values: Linear) -> Linear:
    """Sorted along the last axis, as differences between the sums of the k largest.

    A sum that is pressed down is that of Ogryczak and Tamir (Information Processing Letters 85,
    2003). One that is pressed up needs a binary for each entry.
    """
    length = values.shape[-1]
    flat = shared(builder, values, length).reshape(-1, length)
    low, high = np.sort(flat.low)[:, ::-1], np.sort(flat.high)[:, ::-1]

    def define(down: Positions, up: Positions) -> None:
        if len(down):
            group, k = np.divmod(down, length)
            bounds = low[group, k], high[group, k]
            threshold = builder.helper("threshold", bounds)
            excess = flat[group] - threshold[:, None]
            above = builder.helper("above", (0 * excess.high, excess.high.clip(min=0)))
            builder.require("above", excess - above)
            builder.require("largest", threshold * (k + 1) + above.sum() - sums.take(down))
        if len(up):
            group, k = np.divmod(up, length)
            among = builder.binaries("among", (len(up), length))
            builder.require("among", among.sum() - (k + 1), equal=True)
            builder.require("largest", sums.take(up) - times(builder, among, flat[group]).sum())

    sums = builder.helper("largest", (low.cumsum(axis=1), high.cumsum(axis=1)), define)
    place = np.arange(length)
    # The sum of all needs no variable.
    own = np.arange(sums.size).reshape(sums.shape)
    own[:, -1] = sums.size + np.arange(len(own))
    known = join([sums, flat.sum()]).take(own)
    descending = (known - known[:, place - 1] * (place > 0)).within(low, high)
    return Linear.of(descending[:, ::-1]).reshape(*values.shape)


def times(builder: Builder, flag: Linear, values: Linear) -> Linear:
    """The product with what is 0 or 1."""
    either = np.array([0, 1])
    return select(
        builder, flag[..., None] * (2 * either - 1) + (1 - either), values[..., None] * either
    )


def is_whole(builder: Builder, values: Linear) -> bool:
    numbers = np.append(values.matrix.data, values.constant)
    return builder.are_whole(values.matrix.indices) and not (numbers % 1).any()


def _in_steps(builder: Builder, values: Linear) -> Linear:
    """A multiple of the values that is at least 1 wherever they are above zero."""
    step = _common_step(builder, values, np.zeros(0))
    if step is None:
        largest = abs(values.matrix).max(axis=1).toarray().reshape(values.shape)
        return values * (
            1 / (RESOLUTION * np.where(largest, largest, abs(values.constant) + 1e-99))
        )
    matrix, steps = values.matrix.copy(), values.constant / step
    matrix.data = np.round(matrix.data / step)
    constant = np.ceil(steps - _NOISE * np.maximum(abs(steps), 1))
    low, high = (
        np.round((e - values.constant) / step) + constant for e in (values.low, values.high)
    )
    return Linear(matrix, *map(np.asarray, (constant, low, high)))


def _common_step(builder: Builder, values: Linear, others: Array) -> float | None:
    """The greatest common divisor of the terms and the other numbers, by Euclid's algorithm."""
    numbers = np.unique(abs(np.append(values.matrix.data, others[others != 0])))
    if not len(numbers) or not builder.are_whole(values.matrix.indices):
        return None
    step = numbers[0]
    while step >= RESOLUTION * numbers[0] and step >= 1e3 * _NOISE * numbers[-1]:
        rests = abs(numbers - step * np.round(numbers / step))
        if rests.max() <= _NOISE * numbers[-1]:
            return float(step)
        step = rests[rests > _NOISE * numbers[-1]].min()
        # Taken afresh from one of the numbers, so that rounding errors do not add up.
        step = numbers[0] / round(numbers[0] / step)
    return None
