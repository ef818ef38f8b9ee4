"""Problems for AUTO-07p, and the way to compile and run them. The equations are rescaled for it by hand."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from benchmarks import brusselator

OBJECTS = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"

_SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*), icp(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
{field}
end subroutine
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
{start}
end subroutine
"""
_EMPTY = "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))

# S in units of K, E and I in units of 1e4, m in units of 1e-4 and time in 100 days. par(1) is R0, par(2) is
# m.
_SEI_RATES = """
  force = par(1)*5*10.1d0/10*exp(-par(2)*z)*x*z
  f(1) = 0.1d0*x*(1 - x) - force/500
  f(2) = force - 10.1d0*y
  f(3) = 10*y - 5*z"""
SEI = "  x = u(1); y = u(2); z = u(3)" + _SEI_RATES, "  u = 0; u(1) = 1; par(1) = 0.5d0; par(2) = 0.01d0"
SEI_IN_LOGARITHMS = (
    "  x = exp(u(1)); y = exp(u(2)); z = exp(u(3))" + _SEI_RATES + "\n  f = f/exp(u)",
    "  z = 50/5.05d0/4; u = log([0.5d0, z/2, z]); par(2) = 0.01d0; par(1) = 2*exp(par(2)*z)",
)
LORENZ = (
    "  f = [10*(u(2) - u(1)), u(1)*(par(1) - u(3)) - u(2), u(1)*u(2) - 8*u(3)/3]",
    "  par(1) = 20; u = [sqrt(8*19/3d0), sqrt(8*19/3d0), 19d0]",
)
BRUSSELATOR = (
    f"""  dimension x(0:ndim/2 + 1), y(0:ndim/2 + 1)
  n = ndim/2; a = {brusselator.A}d0; b = {brusselator.B}d0; c = ((n + 1)/par(1))**2
  x = a; y = b/a; x(1:n) = u(1::2); y(1:n) = u(2::2)
  f(1::2) = {brusselator.D1}d0*c*(x(0:n-1) - 2*x(1:n) + x(2:)) + a - (b + 1)*x(1:n) + x(1:n)**2*y(1:n)
  f(2::2) = {brusselator.D2}d0*c*(y(0:n-1) - 2*y(1:n) + y(2:)) + b*x(1:n) - x(1:n)**2*y(1:n)""",
    f"  u(1::2) = {brusselator.A}d0; u(2::2) = {brusselator.B}d0/{brusselator.A}d0; "
    f"par(1) = {brusselator.LENGTHS[0]}d0",
)

_CONSTANTS = {
    "NDIM": 3, "IPS": 1, "IRS": 0, "ILP": 1, "ICP": [1], "NTST": 50, "NCOL": 4, "IAD": 3, "ISP": 2, "ISW": 1,
    "NMX": 2000, "NPR": 5000, "MXBF": 5, "IID": 0, "ITMX": 12, "ITNW": 7, "NWTN": 3, "JAC": 0, "IADS": 1,
    "EPSL": 1e-9, "EPSU": 1e-9, "EPSS": 1e-7, "DS": 0.01, "DSMIN": 1e-7, "DSMAX": 1.0,
}  # fmt: skip


def available() -> bool:
    return shutil.which("gfortran") is not None and any(OBJECTS.glob("*.o"))


class Program:
    """A compiled problem in a folder of its own."""

    def __init__(self, folder: Path, problem: tuple[str, str]) -> None:
        self._folder = folder
        (folder / "problem.f90").write_text(_SOURCE.format(field=problem[0], start=problem[1]) + _EMPTY)
        command = ["gfortran", "-O2", "-fopenmp", "problem.f90", *OBJECTS.glob("*.o"), "-o", "problem"]
        subprocess.run(command, cwd=folder, check=True)

    def run(self, restart: "Output | None" = None, **constants: object) -> "Output":
        (self._folder / "fort.3").write_text(restart.solutions if restart else "")
        lines = "".join(f"{key}={value}\n" for key, value in (_CONSTANTS | constants).items())
        settings = {"cwd": self._folder, "env": os.environ | {"OMP_NUM_THREADS": "1"}, "timeout": 120}
        subprocess.run(["./problem"], input=lines, text=True, check=True, capture_output=True, **settings)
        return Output(*((self._folder / name).read_text() for name in ("fort.7", "fort.8")))


class Output:
    """Rows have the branch, the point, its type, its label, the first parameter, a norm, states and more."""

    def __init__(self, diagram: str, solutions: str) -> None:
        self.solutions = solutions
        lines = [re.sub(r"(?<=\d)([-+]\d{3})\b", r"E\1", line).split() for line in diagram.splitlines()]
        self.rows = [[float(word) for word in words] for words in lines if words and words[0] != "0"]

    def of_type(self, number: int) -> list[list[float]]:
        """2 is a fold, 3 a Hopf point, and a cusp is −22."""
        return [row for row in self.rows if row[2] == number]
