"""What follows the jobs of a run: pruning, ten-day means, catalogue, index page and TBUS copies."""

from pathlib import Path

from archive.catalogue import Entry, current_entries, store_entries, stored_entries
from archive.fingerprints import listing_checksum
from archive.upkeep import prune
from archive.whole_files import write_text
from jobs.means import update_means
from jobs.runner.context import Context
from jobs.runner.cycles import cycles_in
from jobs.runner.log import Log, count_of
from jobs.runner.outcomes import Outcome, State
from tovs.errors import InputError, TovsError
from tovs.user_files import files_under

_INDEX_PAGE = "index.html"
_LENGTH_TO_THE_MINUTE = len("1983-10-20T17:40")


def tidy_up(context: Context, log: Log, is_chain: bool) -> None:
    """Bring up to date what spans the passes. A failure here is logged like a job's."""
    if context.dry_run:
        return
    try:
        _tidy_up(context, log, is_chain)
    except (TovsError, OSError) as error:
        failure = TovsError.from_system(error) if isinstance(error, OSError) else error
        log.add([Outcome("the archive", "upkeep", State.FAILED, str(failure))])


def _tidy_up(context: Context, log: Log, is_chain: bool) -> None:
    root = context.root
    keep_days = context.settings.keep_intermediate
    if keep_days is not None:
        pass_count, freed_bytes = prune(root, keep_days)
        if pass_count:
            log.say(pruning_report(pass_count, freed_bytes))
    new_means = update_means(root) if is_chain else []
    update_catalogue(root, with_index=is_chain, always=log.has_run_jobs or bool(new_means))
    if is_chain:
        _copy_tbus_bulletins(root, files_under(context.settings.orbit))


def pruning_report(pass_count: int, freed_bytes: int) -> str:
    """The line that tells what `archive.upkeep.prune` did."""
    passes = count_of(pass_count, "pass")
    return f"Removed {freed_bytes / 1e6:.0f} MB of intermediate files from {passes}"


def update_catalogue(root: Path, with_index: bool, always: bool) -> int:
    """Write the catalogue if a pass has changed, or `always`. Gives the number of passes.

    An index page that exists is written with it. One that does not is made only `with_index`.
    """
    entries = current_entries(root)
    has_changed = set(entries) != set(stored_entries(root))
    is_due = has_changed or always
    index_is_due = is_due if (root / _INDEX_PAGE).exists() else with_index
    if index_is_due:
        _write_index(root, entries)
    if is_due:
        store_entries(root, entries)
    return len(entries)


def _write_index(root: Path, entries: list[Entry]) -> None:
    """The page lists the newest first."""
    from jobs.pages.rendering import render

    analyses = cycles_in(root / "analysis")
    pictures = sorted(path.name for path in (root / "analysis").glob("*.png"))
    page = render(
        "index.html", passes=entries[::-1], analyses=analyses[::-1], pictures=pictures[::-1]
    )
    write_text(root / _INDEX_PAGE, page)


def _copy_tbus_bulletins(root: Path, orbit_files: list[Path]) -> None:
    """Keep each TBUS orbit bulletin, because stations overwrite their file of them daily.

    The copies are orbits/<satellite>/<epoch>.txt, and serve as `--orbit`.
    """
    if not orbit_files:
        return
    last_listing_file = root / "orbits" / ".seen"
    listing = listing_checksum(orbit_files)
    if last_listing_file.exists() and last_listing_file.read_text() == listing:
        return
    from jobs.inputs.orbits import bulletins_in

    for file in orbit_files:
        try:
            bulletins = bulletins_in(file)
        except InputError:
            continue  # navigate has told the user
        for satellite, epoch, text in bulletins:
            minute = epoch[:_LENGTH_TO_THE_MINUTE]
            stem = "".join(letter for letter in minute if letter.isalnum())
            _copy_bulletin(root / "orbits" / satellite, stem, text)
    write_text(last_listing_file, listing)


def _copy_bulletin(folder: Path, stem: str, text: str) -> None:
    """A corrected bulletin has its original's epoch, and is kept beside it."""
    copies = sorted(folder.glob(f"{stem}*.txt"))
    if any(copy.read_bytes() == text.encode() for copy in copies):
        return
    name = f"{stem}_{len(copies) + 1}.txt" if copies else f"{stem}.txt"
    write_text(folder / name, text)
