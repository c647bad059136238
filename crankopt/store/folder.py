"""Which folder a study runs in, its lock, and its copies of the input."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from filelock import FileLock, Timeout

from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.locked_files import read_file, remove
from crankopt.store.atomic import UNFINISHED, write_atomically
from crankopt.store.fingerprint import Identity
from crankopt.store.format import Record, RunKind
from crankopt.store.parts import FRONT, PARTS
from crankopt.store.record import RECORD, read_record

STUDY = "study.toml"
RESULTS = Path("results")
_LOCK = ".lock"
_OTHER_FILES = "files"
# Names that a copy of the user's file must not take.
_TAKEN = (STUDY, RECORD, PARTS, FRONT, _LOCK, _OTHER_FILES, "report.html", "sensitivity.csv", "tolerance.csv")


@contextmanager
def claimed(identity: Identity, out: Path | None) -> Iterator[tuple[Path, Record | None]]:
    """The locked folder for a run, and its record if it is resumed."""
    for folder in [out] if out else _candidates(identity):
        if out is None and not _is_free(folder) and not _holds(folder, identity):
            continue  # another run's; if the user named it, it is refused below
        if not (_is_free(folder) or (folder / RECORD).is_file()):
            cause = "This holds other files, and no run." if folder.is_dir() else "This is a file."
            raise InputError(Problem(str(folder), cause, "Name a new or empty folder."))
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):  # look again, since another run may have taken it meanwhile
            record = read_record(folder) if (folder / RECORD).exists() else None
            if record is None or identity.matches(record):
                for leftover in (*folder.glob(UNFINISHED), *(folder / PARTS).glob(UNFINISHED)):
                    with suppress(PermissionError):  # it harms nothing, and the next run tries again
                        remove(leftover)
                yield folder, record
                return
    cause = "This folder holds the results of another study, or of this one before its values, files or seed changed."
    raise InputError(Problem(str(out), cause, "Results are never overwritten. Name another folder, or none."))


def folder_name(study: Study) -> str:
    """Windows allows no folder whose name ends in a space or a point."""
    return study.path.stem.strip(" .") or "study"


def earlier_records(study: Study, kind: RunKind, out: Path | None) -> Iterator[Record]:
    """The records of the folders that `claimed` would consider resuming."""
    for folder in [out] if out else _existing(study, kind):
        with suppress(InputError):
            yield read_record(folder)


def _candidates(identity: Identity) -> Iterator[Path]:
    """A folder that holds this run already, and then name, name-2, name-3, ..."""
    yield from (folder for folder in _existing(identity.study, identity.kind) if _holds(folder, identity))
    name = _run_name(identity.study, identity.kind)
    yield RESULTS / name
    yield from (RESULTS / f"{name}-{number}" for number in range(2, 2**31))


def _existing(study: Study, kind: RunKind) -> list[Path]:
    """The folders in which a run of this study and kind may have been begun."""
    pattern = rf"{re.escape(_run_name(study, kind))}(-\d+)?"
    folders = sorted(each for each in RESULTS.glob("*") if re.fullmatch(pattern, each.name))
    if study.path.name == STUDY:  # a run's own copy resumes it wherever it is
        folders.insert(0, study.path.parent)
    return folders


def _run_name(study: Study, kind: RunKind) -> str:
    return folder_name(study) if kind == "search" else f"{folder_name(study)}-{kind}"


def _holds(folder: Path, identity: Identity) -> bool:
    try:
        return identity.matches(read_record(folder))
    except InputError:
        return False


def _is_free(folder: Path) -> bool:
    """Absent or empty, but for what a run leaves that was killed before it wrote run.json."""
    if not folder.is_dir():
        return not folder.exists()
    return all(each.name == _LOCK or each.match(UNFINISHED) for each in folder.iterdir())


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system lets go of the lock when its process dies, however that happens."""
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0.5)  # a reader holds it for an instant
    except Timeout:
        fix = "Wait for it to end, or stop it. `crankopt front` can look at it meanwhile."
        raise InputError(Problem(str(folder), "Another run is writing to this folder.", fix)) from None
    try:
        yield
    finally:
        lock.release()


def is_live(folder: Path) -> bool:
    """Whether a process is writing to the folder."""
    if not (folder / _LOCK).exists():
        return False
    try:
        with FileLock(folder / _LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a folder that cannot be written
        return False


def places_for(names: Iterable[str]) -> dict[str, str]:
    """Where a run folder keeps each named file: where the study expects it, unless that is outside or taken."""
    places = {}
    for name in names:
        path = PureWindowsPath(name.strip())  # it takes both kinds of slash
        steps = path.parts[1:] if path.anchor else path.parts
        if path.anchor or ".." in steps or steps[0].lower() in _TAKEN:
            root = [re.sub(r"\W", "", path.anchor) or "_root"] if path.anchor else []
            steps = (_OTHER_FILES, *root, *("_up" if step == ".." else step for step in steps))
        places[name] = "/".join(steps)
    return places


def copy_inputs(folder: Path, study: Study) -> None:
    """A copy that is right already is left alone: it may be the very file that was run."""
    copies = {STUDY: study.source} | {place: study.files[name] for name, place in places_for(study.files).items()}
    for place, data in copies.items():
        path = folder / place
        if not path.is_file() or read_file(path) != data:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
