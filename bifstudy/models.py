"""Models as a user meets them: found by name, and shown as mathematics in a notebook."""

import os
from typing import Self

from bifstudy.arguments import require_known
from bifstudy.catalogue import find_model
from bifstudy.startup import collecting_seldom
from continuation.errors import InputError
from continuation.model import definition
from continuation.model.formats.files import read_model
from continuation.model.formats.toml.writer import text_of
from reports.notation import LATEX

_MOST_LINES, _VALUES_PER_LINE = 40, 4  # in a notebook


class Model(definition.Model):
    __doc__ = definition.Model.__doc__

    def values(self, names: str) -> list[float]:
        """Of parameters and quantities, named with spaces between: `K, R0 = model.values("K R0")`."""
        known = self.quantities()
        for name in names.split():
            require_known(name, known, "quantity")
        return [known[name] for name in names.split()]

    def redefined(self, /, **changes: str | float | None) -> Self:
        """A variant: a text defines a name, a number makes it a parameter, and None drops it."""
        record = self.unsolved().to_record()
        for name, change in changes.items():
            if change is None:
                require_known(name, [*record["define"], *record["parameters"]], "name")
            record["define"].pop(name, None)
            record["parameters"].pop(name, None)
            record.get("meanings", {}).pop(name, None)
            if change is not None:
                record["define" if isinstance(change, str) else "parameters"][name] = change
        return self.from_record(record)

    def to_toml(self) -> str:
        """The text of a model file that gives the same results."""
        return text_of(self)

    def _repr_latex_(self) -> str:
        stated = self.unsolved()
        left, sides = (LATEX.next_value, self.map) if self.map else (LATEX.rate, self.equations)
        lines = [f"{left % LATEX.symbol(name)} &= {LATEX.formula(side)}" for name, side in sides.items()]
        lines += [f"{LATEX.symbol(name)} &= {LATEX.formula(side)}" for name, side in stated.define.items()]
        values = [
            f"{LATEX.symbol(name)} = {LATEX.number(each, 6)}" for name, each in stated.parameters.items()
        ]
        rows = (values[k : k + _VALUES_PER_LINE] for k in range(0, len(values), _VALUES_PER_LINE))
        lines += ["&" + r",\quad ".join(row) for row in rows]
        lines[_MOST_LINES:] = [r"&\vdots"] * (len(lines) > _MOST_LINES)
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


def load_model(name: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, or the model in a TOML, XPPAUT or SBML file or a `results.json`."""
    path = find_model(name)
    if path.suffix.lower() == ".json":
        from bifstudy.saved import Study, load_result  # slow to import

        if isinstance(result := load_result(path), Study):
            raise InputError(f"{path}: these are the results of a study, which has no single model")
        return Model.from_record(result.model)
    with collecting_seldom():
        model = read_model(path)
    model.title = model.title or path.stem
    model.__class__ = Model  # the same data, which need not be checked twice
    assert isinstance(model, Model)
    return model
