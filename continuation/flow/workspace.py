"""The memory that the stepping loop shares with its two methods and with Python."""

import numpy as np

from continuation.arrays import Array
from continuation.flow.polynomials import DEGREE

# Rows of the work array, which has a column for each state.
DENSE = 0  # the first of the coefficients of the step's polynomial
STATE = DENSE  # the state at the start of the step is the constant term
SCALE = DEGREE + 1  # the size against which the error of a state is measured
RATE = SCALE + 1
NEXT = SCALE + 2  # the state at the end of the step
LEAST = SCALE + 3  # the least scale: the size below which a state cannot be resolved in relative terms
FLOOR = SCALE + 4  # the part of the least scale that is due to a start at zero or to a change of sign
PEAK = SCALE + 5  # the greatest magnitude so far
SIGNED = SCALE + 6  # 1 once the state has changed sign
DAMPING = SCALE + 7  # |∂fᵢ/∂xᵢ| while the stiff method runs
SIZE = SCALE + 8  # the natural size
ROWS = SCALE + 9
KEPT_ROWS = SCALE + 1  # what is recorded of each step

# After its rows, the flat work array holds the numbers that pass to and from a method, and a lookout.
ADDRESS, STEP, TOLERANCE, ERROR, STIFFNESS, BEGIN, IS_KNOWN = range(7)
NUMBERS = 7

# Columns of a mode's row of addresses.
FIELD, GUARDS, MONITOR, CONSTRAINED = range(4)

# Why the loop returns.
FULL, ARRIVED, OUTSIDE, STUCK, NO_VALUE, WANTS_STIFF, WANTS_MODE, SHALLOW, KNOWN = range(9)
# And with resets: the mode must be chosen anew; a reset has stopped the orbit on its threshold, or an orbit
# that rests there leaves; and then the reasons why the run can go no further.
JUMPED, STOPPED_DEAD, RELEASED, BEFORE_RESET, ENDLESS, CONTRADICTION, NO_JUMP = range(9, 16)

NONE = -1
JUMP = -2  # in place of a guard, JUMP − 2r marks reset r, and one less the last of those that act together
UNDERFLOW = 1e-280  # a smaller state is set to zero

# The scalars of an integration. `guard` has just fallen to zero, and is `crowded` if another is zero too.
# `shallow` counts barely resolved events in a row, and `evidence` the steps that call for the other method.
_REAL = "time until step longest_step tolerance stiff_cost".split()
_WHOLE = "lookout bounded guard mode next_mode crowded shallow stiff evidence stiff_method count room".split()
CURSOR = np.dtype([(name, float) for name in _REAL] + [(name, np.int64) for name in _WHOLE])


def new_cursor(reals: tuple[float, ...], lookout: int, bounded: bool) -> Array:
    """`reals` are the fields from `time` to `stiff_cost`."""
    return np.array([(*reals, lookout, bounded, NONE, *[0] * (len(_WHOLE) - 3))], CURSOR)
