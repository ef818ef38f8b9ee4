"""Models as a user meets them: found by name, and shown as mathematics in a notebook."""

import os

from bifstudy.catalogue import find_model
from continuation.model import definition
from continuation.model.files import read_model

_MOST_LINES = 40


class Model(definition.Model):
    __doc__ = definition.Model.__doc__

    def _repr_latex_(self) -> str:
        from reports.notation import LATEX

        stated = self.unsolved()
        lines = [
            rf"\frac{{d {LATEX.symbol(name)}}}{{dt}} &= {LATEX.formula(side)}"
            for name, side in self.equations.items()
        ]
        lines += [f"{LATEX.symbol(name)} &= {LATEX.formula(side)}" for name, side in stated.define.items()]
        values = [
            f"{LATEX.symbol(name)} = {LATEX.number(each, 6)}" for name, each in stated.parameters.items()
        ]
        lines += ["&" + r",\quad ".join(values[k : k + 4]) for k in range(0, len(values), 4)]
        lines[_MOST_LINES:] = [r"&\vdots"] * (len(lines) > _MOST_LINES)
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


def load_model(name: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, or the model in a `.toml` file, an `.ode` file or a `results.json`."""
    path = find_model(name)
    if path.suffix.lower() == ".json":
        from bifstudy.saved import model_in

        return Model.from_record(model_in(path))
    model = read_model(path)
    model.__class__ = Model  # the same data, which need not be checked twice
    assert isinstance(model, Model)
    return model
