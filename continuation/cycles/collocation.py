"""The kernels of collocation. Their cost is linear in the number of intervals.

The stage values of each interval are eliminated within it, which leaves δx(i+1) = M·δx(i) + C·δg + r, where g
is the times at which legs begin and the parameters. Orthogonal rotations then eliminate δx(1), δx(2), ... in
turn. That is stable whatever the multipliers are (Wright 1992), as multiplying the M's would not be.
"""

import math

import numpy as np

from continuation.arrays import Array, Indices
from continuation.cycles.elimination import eliminate, padded, rotate, stage_equations, subtract
from continuation.model.compiled.kernels import call, kernel


@kernel
def linearise(
    address: int,
    inputs: Array,
    pattern: Indices,
    points: Array,
    times: Array,
    logs: Array,
    scale: Array,
    is_field: bool,
    outputs: Array,
    values: Array,
    jacobians: Array,
) -> bool:
    """Values and Jacobians of compiled equations at points, by the scaled states, time and parameters.

    States marked in `logs` are given as logarithms. If `is_field`, the values become the rates of those
    scaled coordinates in scaled time. Says whether all is finite.
    """
    size, count = points.shape[1], values.shape[1]
    stretch = scale.copy()
    total = 0.0
    for p in range(len(points)):
        for i in range(size):
            inputs[i] = math.exp(points[p, i]) if logs[i] else points[p, i]
            stretch[i] = scale[i] * inputs[i] if logs[i] else scale[i]
        inputs[size] = times[p]
        call(address, inputs, outputs)
        for i in range(count):
            values[p, i] = outputs[i] * scale[size] / stretch[i] if is_field else outputs[i]
            total += values[p, i]
            for j in range(len(scale)):
                jacobians[p, i, j] = 0.0
            if is_field and logs[i]:
                jacobians[p, i, i] = -values[p, i] * scale[i]
        for k in range(pattern.shape[1]):
            i, j = pattern[0, k], pattern[1, k]
            if j >= 0:
                entry = outputs[count + k] * stretch[j]
                jacobians[p, i, j] += entry * scale[size] / stretch[i] if is_field else entry
                total += jacobians[p, i, j]
    return math.isfinite(total)


@kernel
def _jump(rows: Array, jump: Array, further: Indices, following: int) -> None:
    """Turn the rows that say δx(end) − δx(next) + gap = 0 into those for a jump from x(end) to x(next).

    `jump` has the columns for δx(end), and then those that are `further` columns of the rows: the time of the
    jump, the parameters and a constant. The columns of δx(next) begin at `following`.
    """
    n, old = len(rows), rows.copy()
    for i in range(n):
        for j in range(rows.shape[1]):
            rows[i, j] = 0.0
            for k in range(n):
                rows[i, j] += jump[i, k] * old[k, j]
        for k in range(n):
            rows[i, following + k] += jump[i, k] - (i == k)
        for k in range(len(further)):
            rows[i, further[k]] += jump[i, n + k]


@kernel
def solve(
    points: Array,
    times: Array,
    rates: Array,
    jacobians: Array,
    legs: Indices,
    spans: Array,
    butcher: Array,
    right_end: Array,
    stages: Array,
    borders: Array,
    right: Array,
    probe: bool,
    jump_after: Indices,
    jumps: Array,
    solutions: Array,
) -> None:
    """Solve the linearised collocation equations with dense border rows, all in scaled unknowns.

    `points` is (intervals, m + 1, n); `spans` has each interval's start and width as shares of its leg. Row 0
    of `solutions` cancels the residuals, and the others take them as zero. `right` has the borders' right
    sides, a column for each solution. With `probe`, arbitrary jumps replace the residuals: near a singular
    point the solution then lies along the null vector. `jump_after` has, for each interval, the place among
    `jumps` of the one that follows it, or −1. `_jump` describes them.
    """
    intervals, degree, n = points.shape[0], points.shape[1] - 1, points.shape[2]
    inner, count = degree * n, len(borders)
    varied = count - len(times)
    tail = intervals * (degree + 1) * n
    # Columns of an interval's solution: δx, the leg's two times, the parameters, the residual.
    reach = n + 2 + varied + 1
    local, within = np.empty((inner, padded(inner + reach))), np.empty((intervals, inner, reach))
    # Columns of the condensed rows: δx(i), δx(i+1), δx(0), δg, and a constant term. The rows of two intervals
    # are followed by the borders.
    width = 3 * n + count + 1
    rows, kept = np.zeros((2 * n + count, padded(width))), np.empty((intervals, n, width))
    pair, edge = rows[: 2 * n], rows[2 * n :]
    for b in range(count):
        for g in range(count):
            edge[b, 3 * n + g] = borders[b, tail + g]
    where = np.empty(reach, np.int64)

    for at in range(intervals):
        leg, share = legs[at], spans[at, 1]
        length = (times[leg + 1] - times[leg]) * share
        band = stage_equations(local, jacobians[at], butcher, length)
        for i in range(n):
            for k in range(degree):
                row, early, late, residual = i * degree + k, 0.0, 0.0, points[at, 0, i] - points[at, k + 1, i]
                for other in range(degree):
                    a, along = butcher[k, other], spans[at, 0] + share * stages[other]
                    rate, by_time = rates[at, other, i], length * jacobians[at, other, i, n]
                    early += a * (by_time * (1 - along) - share * rate)
                    late += a * (by_time * along + share * rate)
                    residual += a * length * rate
                for g in range(varied):
                    total = 0.0
                    for other in range(degree):
                        total += butcher[k, other] * jacobians[at, other, i, n + 1 + g]
                    local[row, inner + n + 2 + g] = length * total
                local[row, inner + i], local[row, inner + n], local[row, inner + n + 1] = 1.0, early, late
                local[row, inner + reach - 1] = 0.0 if probe else residual
        eliminate(local, band)

        for j in range(n):
            where[j] = j if at else 2 * n + j
        where[n], where[n + 1] = 3 * n + leg, 3 * n + leg + 1
        for g in range(varied + 1):
            where[n + 2 + g] = 3 * n + len(times) + g
        following = (at + 1) % intervals
        for i in range(n):
            for j in range(width):
                pair[n + i, j] = 0.0
            gap = points[at, 0, i] - points[following, 0, i]
            for k in range(degree):
                gap += right_end[k + 1] * (points[at, k + 1, i] - points[at, 0, i])
            pair[n + i, where[i]] = right_end[0]
            pair[n + i, (n if following else 2 * n) + i] -= 1.0
            pair[n + i, width - 1] = math.sin(1.0 + 7 * at + 3 * i) if probe else gap
            for j in range(reach):
                total = 0.0
                for k in range(degree):
                    within[at, k * n + i, j] = entry = local[i * degree + k, inner + j]
                    total += right_end[k + 1] * entry
                pair[n + i, where[j]] += total
        if jump_after[at] >= 0:
            _jump(pair[n:], jumps[jump_after[at]], where[n + 1 :], n if following else 2 * n)
        first = at * (degree + 1) * n
        for b in range(count):
            used = False
            for k in range(n + inner):
                used |= borders[b, first + k] != 0
            for j in range(reach if used else 0):
                total = borders[b, first + j] if j < n else 0.0
                for k in range(inner):
                    total += borders[b, first + n + k] * within[at, k, j]
                edge[b, where[j]] += total

        if at:
            rotate(pair, n)
            for i in range(n):
                for j in range(width):
                    kept[at, i, j] = pair[i, j]
                for b in range(count):
                    subtract(rows, 2 * n + b, edge[b, i] / pair[i, i], i, i, width)
        for i in range(n):
            for j in range(width):
                pair[i, j] = pair[n + i, j + n] if j < n else 0.0 if j < 2 * n else pair[n + i, j]
        for b in range(count):
            for j in range(n):
                edge[b, j], edge[b, n + j] = edge[b, n + j], 0.0

    last = np.zeros((n + count, padded(n + count + len(solutions))))
    for i in range(n + count):
        row, largest = i if i < n else n + i, 1e-300
        for j in range(n + count):
            largest = max(largest, abs(rows[row, 2 * n + j]))
        for j in range(n + count):
            last[i, j] = rows[row, 2 * n + j] / largest
        for s in range(len(solutions)):
            last[i, n + count + s] = (
                (right[i - n, s] if i >= n else 0.0) - (0.0 if s else rows[row, width - 1])
            ) / largest
    eliminate(last, len(last))

    known = np.empty(width)
    for s in range(len(solutions)):
        for j in range(n + count):
            known[2 * n + j] = last[j, n + count + s]
        known[width - 1] = 0.0 if s else 1.0
        for j in range(n):
            known[j] = 0.0
        for g in range(count):
            solutions[s, tail + g] = known[3 * n + g]
        for at in range(intervals - 1, -1, -1):
            for i in range(n):
                known[n + i] = known[i]
            for i in range(n - 1, -1, -1):
                total = 0.0
                for j in range(i + 1, width if at else 0):
                    total += kept[at, i, j] * known[j]
                known[i] = -total / kept[at, i, i] if at else known[2 * n + i]
                where[i] = i
            where[n], where[n + 1] = 3 * n + legs[at], 3 * n + legs[at] + 1
            first = at * (degree + 1) * n
            for i in range(n):
                solutions[s, first + i] = known[i]
            for k in range(inner):
                total = 0.0
                for j in range(reach):
                    total += within[at, k, j] * known[where[j]]
                solutions[s, first + n + k] = total
