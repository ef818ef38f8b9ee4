"""The examples in the manual run, each page from top to bottom in an empty folder.

A block that opens with a comment such as `# prey.toml` is saved as that file. Other Python blocks are run,
other whole models are read, and in shell blocks each `bifstudy` line must end with status 0, or the one that
its comment names, as in `# status 3`. Bundled studies are left to their own tests.
"""

import re
import shlex
import sys
from pathlib import Path

import pytest

import bifstudy as bs
from bifstudy.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|toml|ode|sh|bash|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if BLOCK.search(page.read_text("utf-8"))
]


def run_commands(block, monkeypatch):
    for line in block.replace("\\\n", " ").splitlines():
        if not re.match(r"(\$ )?bifstudy ", line):
            continue
        words = shlex.split(line.removeprefix("$ "), comments=True)
        if words[1] == "run" and not any(word.endswith(".py") for word in words):
            continue
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        named = re.search(r"#.*status (\d)", line)
        assert stop.value.code == (int(named[1]) if named else 0), line


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if file := re.match(r"# ([\w-]+\.(?:toml|ode|py))\n", block):
            Path(file[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(compile(block, str(page), "exec"), names)
        elif language == "toml" and "[equations]" in block:
            Path("model.toml").write_text(block, "utf-8")
            assert bs.load_model("model.toml").states
        else:
            run_commands(block, monkeypatch)
