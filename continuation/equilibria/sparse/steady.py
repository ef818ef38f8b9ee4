"""The steady-state equations of a large model, with what is costly worked out once."""

from functools import cached_property

import numpy as np

from continuation.arrays import Array
from continuation.equilibria.sparse.factors import Pattern
from continuation.equilibria.sparse.spectrum import RightSpectrum
from continuation.equilibria.sparse.stencils import Stencils
from continuation.equilibria.steady import Steady
from continuation.model.compiled.functions import Equations
from continuation.model.system import System


class LargeSteady(Steady):
    @property
    def stencils(self) -> Stencils:
        return self.system.form.once(("stencils", self.system.free), lambda: Stencils(self.system))

    @cached_property
    def equations(self) -> Equations:
        return self.system.form.once(("by stencils", self.system.free), self.stencils.equations)

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self.equations)

    @cached_property
    def spectrum(self) -> RightSpectrum:
        return RightSpectrum(self.pattern)

    def eigenvalues(self, outputs: Array) -> Array:
        """The rightmost ones, from the outputs of the compiled equations."""
        return self.spectrum(self.pattern.entries(outputs, np.ones(self.pattern.size)))

    @cached_property
    def _sizes(self) -> Array:
        return super().sizes(self.system)

    def sizes(self, system: System) -> Array:
        """Those at the model's own parameters serve for all."""
        return self._sizes
