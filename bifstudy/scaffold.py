"""`bifstudy new`: a model file and a study script that run as they are."""

import os
import re
from pathlib import Path

from continuation.errors import InputError

_TEMPLATES = Path(__file__).with_name("templates")


def write_examples(name: str) -> tuple[Path, Path]:
    """Write NAME.toml and NAME.py, or neither."""
    folder, stem = os.path.split(re.sub(r"\.(toml|py)$", "", name))
    if not re.fullmatch(r"\w[\w .-]*", stem):
        raise InputError(f"'{name}' cannot name a model: use letters, digits, '-' and '_'")
    model, script = Path(folder, f"{stem}.toml"), Path(folder, f"{stem}.py")
    for path in (model, script):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and nothing was written; choose another name")
    written = []
    try:
        model.parent.mkdir(parents=True, exist_ok=True)
        for path, template in ((model, "model.toml"), (script, "study.py.txt")):
            with path.open("x", encoding="utf-8") as file:
                written.append(path)
                file.write((_TEMPLATES / template).read_text(encoding="utf-8").replace("NAME", stem))
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"cannot write {model} and {script}: {error.strerror}") from None
    return model, script
