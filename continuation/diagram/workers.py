"""Lines explored in other processes.

Each travels there and back whole, with its curves and its machine code.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from continuation.diagram.line import Line


def explored(lines: Sequence[Line], jobs: int) -> Iterator[Line]:
    """In their order, each as soon as it is ready."""
    if jobs == 1:
        return map(_explored, lines)
    from joblib import Parallel, delayed

    return Parallel(jobs, return_as="generator", max_nbytes=None, pre_dispatch="all")(
        map(delayed(_explored), lines)
    )


def _explored(line: Line) -> Line:
    with np.errstate(all="ignore"):
        line.explore()
    return line
