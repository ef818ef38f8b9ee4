"""LAPACK is loaded apart from scipy.linalg, and that must stay whole for the user."""

import subprocess
import sys

SCRIPT = """
import sys
import numpy as np
from continuation.equilibria import lapack, spectrum

assert np.allclose(spectrum.eigenvalues(np.array([[1.0, -2.0], [2.0, 1.0]])), [1 + 2j, 1 - 2j])
address = lapack.address_of("dgeev")
assert "scipy.linalg" not in sys.modules

import scipy.linalg.cython_lapack
from numba.extending import get_cython_function_address

assert np.allclose(scipy.linalg.solve([[2.0, 1.0], [1.0, 3.0]], [3.0, 4.0]), 1)
assert scipy.linalg.cython_lapack.__pyx_capi__
assert address == get_cython_function_address("scipy.linalg.cython_lapack", "dgeev")
"""


def test_scipy_s_own_import_works_after_ours():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_threads_that_ask_at_once_get_one_address():
    script = """
from concurrent.futures import ThreadPoolExecutor
from continuation.equilibria import lapack

with ThreadPoolExecutor(8) as threads:
    assert len(set(threads.map(lapack.address_of, ["dgeev"] * 8))) == 1
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
