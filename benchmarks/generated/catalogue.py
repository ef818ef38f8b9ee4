"""The model that each seed stands for."""

import numpy as np

from benchmarks.generated.compartments import compartments
from benchmarks.generated.disguise import disguised
from benchmarks.generated.normal_forms import FORMS
from benchmarks.generated.polynomials import polynomial
from benchmarks.generated.trial import Trial

# Seeds take these in turn.
FAMILIES = [*FORMS, *["polynomial"] * 10, *["compartments"] * 5]


def trial_of(seed: int) -> Trial:
    family, random = FAMILIES[seed % len(FAMILIES)], np.random.default_rng(seed)
    if family in FORMS:
        return disguised(family, random)
    return polynomial(random) if family == "polynomial" else compartments(random)
