"""Reading a model file."""

import tomllib
from pathlib import Path

from continuation.model.definition import Model


def read_model(path: Path) -> Model:
    return Model(**tomllib.loads(path.read_text(encoding="utf-8")))
