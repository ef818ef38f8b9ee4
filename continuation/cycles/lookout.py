"""Ends an orbit as soon as its fate is known. The stepping loop asks after every step.

The fate is known if the orbit is drawn into a stable equilibrium, runs along a stable cycle, or shadows an
orbit that was followed before. Corners of paths have one more coordinate than the states: the phase of the
forcing, or 0 if there is none.
"""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from continuation.arrays import TINY, Array
from continuation.cycles import nearness
from continuation.cycles.nearness import Path
from continuation.flow import workspace as ws
from continuation.model.compiled.kernels import array_at, c_function, inner_kernel

_CORNERS = 4  # of a path for each step of the integrator, so that its chords follow the orbit
_FIRST_ROOM, _MOST_CORNERS = 2**11, 2**17
# The last steps of an orbit are judged: half of them up to the first number, and never less than the share.
_WINDOW, _WINDOW_SHARE = 40, 1 / 6
# Steps before the first look: for an equilibrium, a cycle, and an earlier orbit. The first steps of an orbit
# have a range that is too large to measure a distance by.
_BEFORE_REST, _BEFORE_CYCLE, _BEFORE_SHADOW = 16, 40, 64
_BETWEEN_LOOKS, _LOOK_SHARE = 6, 1 / 24  # steps between two looks: so many, and this share of those so far
_SHADOW = 0.015  # of its own range: an orbit that stays this close to an earlier one shares its fate
_LEAST_RANGE, _LARGEST_RANGE = 1e-9, 10.0  # relative: a deep trough does not excuse a greater distance

# The table that the kernel is given. Corners up to KNOWN are of earlier orbits, and those from FIRST to COUNT
# are of this stretch. After the header, each cycle has its corners, their count, its boxes and its metric.
_WIDTH, _KNOWN, _FIRST, _COUNT, _NEXT_LOOK, _RESTS, _CYCLES, _ROOM = range(8)
_PATHS, _BOXES, _SPARE, _AT_RESTS, _HEADER = range(8, 13)  # addresses, and the length of the header
# The spare array has rows for `near`, then three for a metric, then one with the frequency of the forcing.
_METRIC, _FREQUENCY = nearness.SPARE_ROWS, nearness.SPARE_ROWS + 3


@inner_kernel
def _own_metric(corners: Array, metric: Array) -> None:
    """Distances in shares of the range of these corners. Positive states count as logarithms."""
    for k in range(corners.shape[1]):
        low, high = np.inf, -np.inf
        for row in range(len(corners)):
            low, high = min(low, corners[row, k]), max(high, corners[row, k])
        extent = max(high - low, _LEAST_RANGE * max(high, -low), TINY)
        if low > 0:
            extent = max(min(np.log(high) - np.log(low), _LARGEST_RANGE), _LEAST_RANGE)
        metric[nearness.WEIGHTS, k] = 1 / extent
        metric[nearness.OWN_LOGS, k] = metric[nearness.PATH_LOGS, k] = low > 0


def _look(numbers: Any, polynomial: Any, table: Any) -> None:
    """Records a step. Every few steps it says in `numbers` whether the orbit's fate is known."""
    width, count = table[_WIDTH], table[_COUNT]
    corners = array_at(table[_PATHS], (table[_ROOM], width))
    spare = array_at(table[_SPARE], (_FREQUENCY + 1, width))
    for corner in range(_CORNERS):
        share = (corner + 0.5) / _CORNERS  # never at the instant of a jump
        for k in range(width - 1):
            value = 0.0
            for power in range(ws.SCALE - 1, -1, -1):
                value = value * share + polynomial[power * (width - 1) + k]
            corners[count + corner, k] = value
        phase = (numbers[ws.BEGIN] + share * numbers[ws.STEP]) * spare[_FREQUENCY, 0]
        corners[count + corner, width - 1] = phase - int(phase)
    count = table[_COUNT] = count + _CORNERS
    steps = (count - table[_FIRST]) // _CORNERS
    if steps < table[_NEXT_LOOK]:
        return
    table[_NEXT_LOOK] = steps + _BETWEEN_LOOKS + int(_LOOK_SHARE * steps)
    late = corners[count - _CORNERS * max(min(steps // 2, _WINDOW), int(_WINDOW_SHARE * steps)) : count]

    known, rests = False, array_at(table[_AT_RESTS], (table[_RESTS], 2, width - 1))
    for k in range(len(rests)):
        known = known or nearness.drawn_in(late, rests[k])
    for k in range(table[_CYCLES] if steps >= _BEFORE_CYCLE else 0):
        at = _HEADER + 4 * k
        path = array_at(table[at], (table[at + 1], width))
        boxes = array_at(table[at + 2], (nearness.box_count(len(path)), 2, width))
        metric = array_at(table[at + 3], (3, width))
        known = known or nearness.near(late, path, boxes, metric, nearness.ALONG, nearness.MOVED, spare)
    if steps >= _BEFORE_SHADOW and table[_KNOWN] and not known:
        metric = spare[_METRIC:_FREQUENCY]
        _own_metric(late, metric)
        boxes = array_at(table[_BOXES], (nearness.box_count(table[_KNOWN]), 2, width))
        known = nearness.near(late, corners[: table[_KNOWN]], boxes, metric, _SHADOW, 0.0, spare)
    numbers[ws.IS_KNOWN] = known


class Lookout:
    """For the orbits at one value of the parameters. `address` is valid as long as this object lives."""

    def __init__(self, size: int, rests: Sequence[Array], period: float | None) -> None:
        """`rests` has two rows for each stable equilibrium: its state, and the scale of distances from it."""
        self._width, self._is_forced = size + 1, bool(period)
        self._rests = np.array(rests, float)
        self._spare = np.full((_FREQUENCY + 1, size + 1), 1 / period if period else 0.0)
        self._cycles: list[Path] = []
        self._table = np.zeros(_HEADER, np.int64)
        self._table[_WIDTH], self._table[_SPARE] = self._width, self._spare.ctypes.data
        self._table[_RESTS], self._table[_AT_RESTS] = len(rests), self._rests.ctypes.data
        self._corners: Array = np.empty((0, size + 1))
        self._boxes: Array = np.empty((0, 2, size + 1))
        self._resize(_FIRST_ROOM)
        self._pointers = (ctypes.c_void_p * 2)(c_function(_look, lean=True).address, self._table.ctypes.data)
        self.address = ctypes.addressof(self._pointers)

    @property
    def knows_anything(self) -> bool:
        return bool(len(self._rests) or self._cycles or self._table[_KNOWN])

    def watch_for(self, cycle: Path) -> None:
        if any(cycle is known for known in self._cycles):
            return
        self._cycles.append(cycle)
        corners, boxes, metric = (array.ctypes.data for array in cycle)
        self._table = np.concatenate([self._table, [corners, len(cycle.corners), boxes, metric]])
        self._table[_CYCLES], self._pointers[1] = len(self._cycles), self._table.ctypes.data

    def begin_stretch(self) -> None:
        """A row of NaN parts it from the last one."""
        self.expect(1)
        table = self._table
        self._corners[count := table[_COUNT]] = np.nan
        table[_FIRST] = table[_COUNT] = count + 1
        table[_NEXT_LOOK] = _BEFORE_REST

    def end_orbit(self) -> None:
        """Later orbits may shadow this one. Under a forcing basins are too thin for that."""
        table = self._table
        if self._is_forced:
            table[_COUNT] = 0
        else:
            nearness.enclose(self._corners[: table[_COUNT]], table[_KNOWN], self._boxes)
            table[_KNOWN] = table[_COUNT]

    def expect(self, steps: int) -> None:
        """Once the paths have their greatest size, the older half is forgotten."""
        table = self._table
        while table[_COUNT] + _CORNERS * steps > (room := len(self._corners)):
            if room < _MOST_CORNERS:
                self._resize(4 * room)
                continue
            self._corners[: room // 2], table[_NEXT_LOOK] = self._corners[room // 2 :], _BEFORE_REST
            table[[_KNOWN, _FIRST, _COUNT]] = np.maximum(table[[_KNOWN, _FIRST, _COUNT]] - room // 2, 0)
            nearness.enclose(self._corners[: table[_KNOWN]], 0, self._boxes)

    def _resize(self, room: int) -> None:
        corners, boxes = np.empty((room, self._width)), np.empty((room // nearness.SIDES + 1, 2, self._width))
        used = self._corners[: self._table[_COUNT]]
        corners[: len(used)], boxes[: len(self._boxes)] = used, self._boxes
        self._corners, self._boxes = corners, boxes
        self._table[_ROOM : _BOXES + 1] = room, corners.ctypes.data, boxes.ctypes.data
