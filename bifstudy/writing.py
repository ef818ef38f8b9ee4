"""The folder of an analysis or of a study."""

from pathlib import Path

from bifstudy.saved import Study
from continuation.model.definition import Model
from continuation.model.summary import reproduction_of
from continuation.records import Record
from continuation.records.codec import to_json
from continuation.records.summary import Reproduction
from reports.folder import replacing
from reports.pdf import write_report
from reports.spreadsheets import write_spreadsheets


def write_analysis(record: Record, folder: Path, command: str) -> Path:
    from reports.pages.analysis import document_of

    with replacing(folder) as staging:
        (staging / "results.json").write_text(to_json(record), encoding="utf-8")
        write_spreadsheets(record, staging)
        write_report(document_of(record, command, _reproduction(record)), staging)
    return folder / "report.pdf"


def write_study(study: Study, folder: Path) -> Path:
    with replacing(folder) as staging:
        (staging / "results.json").write_text(to_json(study), encoding="utf-8")
        for number, analysis in enumerate(study.analyses, 1):
            write_spreadsheets(analysis, staging, prefix=f"analysis-{number:02}-")
        write_report(study, staging)
    return folder / "report.pdf"


def _reproduction(record: Record) -> Reproduction | None:
    if not record.model.get("infected"):
        return None
    return reproduction_of(Model.from_record(record.model))[0]
