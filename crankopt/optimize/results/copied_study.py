"""The copy of the study in a run folder, looked at without running anything that it names."""

from crankopt.inputs import limits
from crankopt.inputs.files import decode, read_bytes
from crankopt.inputs.study.document import parse
from crankopt.models import built_in_name
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.store.folder import STUDY


def study_text(run: StoredRun) -> str:
    return decode(read_bytes(run.folder / STUDY, limits.STUDY_BYTES), str(run.folder / STUDY))


def has_built_in_model(run: StoredRun) -> bool:
    """Whether `run.study()` runs only our own code. A folder may come from anyone, so both of its files must say so."""
    recorded = built_in_name(run.question.model)
    if recorded is None:
        return False
    named = parse(study_text(run), str(run.folder / STUDY)).get("model")
    return isinstance(named, str) and built_in_name(named) == recorded
