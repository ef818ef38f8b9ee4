"""Running study scripts, side by side. One that fails does not stop the others."""

import contextlib
import os
import runpy
import shlex
import sys
import threading
import traceback
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bifstudy.analyses.pool import Pool
from bifstudy.arguments import whole
from bifstudy.catalogue import bundled_studies, find_study, study_name
from bifstudy.own_packages import bundled_studies_visible
from bifstudy.saved import study_from
from bifstudy.theories.choice import Progress
from continuation.errors import InputError
from reports.folder import require_writable
from reports.prose import literal

_ONE_AT_A_TIME = threading.Lock()  # the threads of a worker share its folder, its output and matplotlib


@dataclass(frozen=True)
class Outcome:
    """How one study ended. One that failed has an `error`, and wrote nothing."""

    name: str
    report: Path | None = None
    verdicts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None
    json: str | None = None  # its record, if nothing was to be written


def run(
    *studies: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = "results",
    jobs: int = 1,
    scheduler: str | None = None,
    latex: bool = False,
    progress: Progress | None = None,
) -> list[Outcome]:
    """Run bundled studies by name, all of them by default, or scripts. Each gets a folder in `out`.

    With a `scheduler`, the address of a Dask cluster, its workers compute and this process writes.
    """
    jobs, folder = whole(jobs, "jobs"), None if out is None else Path(out)
    scripts = list({path.resolve(): path for path in map(find_study, studies or bundled_studies())}.values())
    names = list(map(_name, scripts))
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two studies are called '{name}', and would write to the same folder")
        if folder is not None:
            require_writable(folder / name)
    done: dict[str, Outcome] = {}
    tell = progress or (lambda stage, share: None)
    tell(", ".join(names), 0.0)
    # A cluster's machines have their own copies of the bundled studies, so those go by name.
    order = sorted(scripts, key=_length, reverse=True) if jobs > 1 else scripts
    sent = [_name(x) if scheduler is not None and x in bundled_studies().values() else x for x in order]
    work = partial(_run_one, out=folder, latex=latex) if scheduler is None else _run_remote
    with Pool(min(jobs, len(scripts)), scheduler) as pool:
        for _, outcome in pool.completed(partial(work, directory=Path.cwd()), sent, _lost):
            done[outcome.name] = _written(outcome, folder, latex)
            tell(", ".join(name for name in names if name not in done), len(done) / len(names))
    return [done[name] for name in names]


def _name(script: Path) -> str:
    return study_name(script) if script in bundled_studies().values() else script.stem


def _length(script: Path) -> int:
    """Of its source. It stands for a study's time: workers end together if the longest work starts first."""
    files = script.parent.glob("*.py") if script in bundled_studies().values() else [script]
    return sum(file.stat().st_size for file in files)


def _lost(study: str | Path, reason: str) -> Outcome:
    return Outcome(study if isinstance(study, str) else _name(study), error=f"{study}: {reason}")


def _run_remote(study: str | Path, directory: Path) -> Outcome:
    """Run a bundled study, or a script that this machine has too. Its record goes back as JSON."""
    with _ONE_AT_A_TIME:
        if isinstance(study, str):
            return _run_one(bundled_studies()[study], None, Path.cwd())
        if not (directory / study).is_file():
            return Outcome(study.stem, error=f"{directory / study}: the cluster's workers have no such file")
        return _run_one(study, None, directory)


def _written(outcome: Outcome, out: Path | None, latex: bool) -> Outcome:
    """Write a record that a cluster sent back."""
    if out is None or outcome.json is None:
        return outcome
    try:
        report = study_from(outcome.json).save(out / outcome.name, latex=latex)
        return replace(outcome, report=report, json=None)
    except InputError as error:
        return Outcome(outcome.name, error=str(error))


def _run_one(script: Path, out: Path | None, directory: Path, latex: bool = False) -> Outcome:
    from bifstudy.study.report import Report  # it loads matplotlib, which only a worker may need

    name = _name(script)
    report = Report(literal(name))
    command = shlex.join(["bifstudy", "run", name if script in bundled_studies().values() else str(script)])
    try:
        with contextlib.chdir(directory):
            with contextlib.redirect_stdout(sys.stderr), report.recording():
                _call_study(script, report)
            study = report.finish(command)
            path = None if out is None else study.save(out / name, latex=latex)
    except (Exception, SystemExit) as error:
        return Outcome(name, error=_explain(error, script))
    verdicts = tuple(claim.verdict.value for claim in study.claims)
    return Outcome(name, path, verdicts, study.warnings, json=study.to_json() if out is None else None)


def _call_study(script: Path, report: object) -> None:
    earlier = list(sys.path)
    sys.path.append(str(script.resolve().parent))  # it may import its neighbours, as with `python script.py`
    try:
        with bundled_studies_visible() if script in bundled_studies().values() else contextlib.nullcontext():
            defined = runpy.run_path(str(script), run_name=script.stem.replace(".", "_") + "_study")
        if not callable(defined.get("study")):
            raise InputError("a study script must define study(report); `bifstudy new NAME` writes one")
        defined["study"](report)
    finally:
        sys.path[:] = earlier


def _explain(error: BaseException, script: Path) -> str:
    """The line of the script, and the cause."""
    if os.environ.get("BIFSTUDY_TRACEBACK"):
        traceback.print_exception(error)
    lines = [x.lineno for x in traceback.extract_tb(error.__traceback__) if x.filename == str(script)]
    if isinstance(error, SyntaxError) and error.filename == str(script):
        return f"{script}, line {error.lineno}: {error.msg}"
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"{script}{f', line {lines[-1]}' if lines else ''}: {cause}"
