"""What follows the jobs of a run: pruning, ten-day means, the index page and TBUS copies."""

from pathlib import Path

from archive.catalogue import Entry
from archive.fingerprints import digest, stamp_at
from archive.input_index import InputIndex
from archive.upkeep import prune_old
from archive.whole_files import write_text
from jobs.means import update_means
from jobs.runner.books import Standing
from jobs.runner.failures import failure_of
from jobs.runner.indexing import HAS_BULLETINS, ORBIT
from jobs.runner.log import count_of
from jobs.runner.outcomes import Outcome, State
from jobs.runner.runs import Run
from tovs.errors import InputError

INDEX_PAGE = "index.html"
_LENGTH_TO_THE_MINUTE = len("1983-10-20T17:40")


def tidy_up(run: Run, is_chain: bool, prunes: bool = True) -> None:
    """Bring up to date what spans the passes. A failure here is logged like a job's."""
    if run.context.dry_run:
        return
    steps = [_prune] if prunes else []
    if is_chain:
        steps += [_update_means, _copy_tbus_bulletins]
    # An index page that exists is kept up to date. Only a chain makes one.
    if is_chain or (run.context.root / INDEX_PAGE).exists():
        steps.append(_update_index)
    for step in steps:
        try:
            step(run)
        except Exception as error:
            failure = failure_of(error).error
            run.log.add([Outcome.of_error("the archive", "upkeep", State.FAILED, failure)])


def pruning_report(freed_bytes: dict[str, int]) -> str:
    """The line that tells what `archive.upkeep.prune_old` did."""
    passes = count_of(len(freed_bytes), "pass")
    return f"Removed {sum(freed_bytes.values()) / 1e6:.0f} MB of intermediate files from {passes}"


def write_index_page(root: Path, entries: list[Entry]) -> None:
    """From the entries of all the passes, in time order."""
    from jobs.pages.index import write_index

    write_index(root, entries)


def _prune(run: Run) -> None:
    keep_days = run.context.settings.keep_intermediate
    if keep_days is None:
        return
    freed_bytes = prune_old(run.context.root, run.books.passes.by_name.values(), keep_days)
    run.books.passes.refresh(freed_bytes)
    if freed_bytes:
        run.log.say(pruning_report(freed_bytes))


def _update_means(run: Run) -> None:
    """A folder's stamp changes whenever a file in it is replaced, added or removed."""
    folder = run.context.root / "analysis"
    if run.books.standing("means").files != digest(stamp_at(folder)):
        update_means(run.context.root)
        run.books.settle("means", Standing(files=digest(stamp_at(folder))))


def _update_index(run: Run) -> None:
    root = run.context.root

    def files_digest() -> str:
        folders = ("analysis", "biases", "validation", INDEX_PAGE)
        stamps = [stamp_at(root / name) for name in folders]
        return digest(*stamps, *sorted(entry.stamp for entry in run.books.passes.by_name.values()))

    if run.books.standing("index").files != files_digest():
        write_index_page(root, run.books.passes.in_time_order())
        run.books.settle("index", Standing(files=files_digest()))


def _copy_tbus_bulletins(run: Run) -> None:
    """Keep each TBUS orbit bulletin, because stations overwrite their file of them daily.

    The copies are orbits/<satellite>/<epoch>.txt, and serve as `--orbit`.
    """
    for file in InputIndex(run.context.database, ORBIT).take_uncopied(HAS_BULLETINS):
        from jobs.inputs.orbits import bulletins_in

        try:
            bulletins = bulletins_in(file)
        except InputError:
            continue  # it has changed since it was indexed, so the next run sees it anew
        for satellite, epoch, text in bulletins:
            minute = epoch[:_LENGTH_TO_THE_MINUTE]
            stem = "".join(letter for letter in minute if letter.isalnum())
            _copy_bulletin(run.context.root / "orbits" / satellite, stem, text)


def _copy_bulletin(folder: Path, stem: str, text: str) -> None:
    """A corrected bulletin has its original's epoch, and is kept beside it."""
    copies = sorted(folder.glob(f"{stem}*.txt"))
    if any(copy.read_bytes() == text.encode() for copy in copies):
        return
    name = f"{stem}_{len(copies) + 1}.txt" if copies else f"{stem}.txt"
    write_text(folder / name, text)
