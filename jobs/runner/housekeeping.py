"""What follows the jobs of a run: retention, the ten-day means, the catalogue, the index page and the bulletins."""

from pathlib import Path

from archive.catalogue import current_entries, store_entries, stored_entries
from archive.fingerprints import listing_digest
from archive.upkeep import prune
from archive.whole_files import write_text
from jobs.means import update_means
from jobs.runner.context import Context, Outcome
from jobs.runner.cycles import cycles_in
from jobs.runner.log import Log, count_of
from tovs.errors import InputError, TovsError
from tovs.user_files import files_under


def tidy_up(context: Context, log: Log, with_index: bool) -> None:
    if context.dry_run:
        return
    root, settings = context.root, context.settings
    try:
        if settings.keep_intermediate is not None:
            passes, size_bytes = prune(root, settings.keep_intermediate)
            if passes:
                log.say(f"Removed {size_bytes / 1e6:.0f} MB of intermediate files from {count_of(passes, 'pass')}")
        means = update_means(root) if with_index else []
        update_catalogue(root, with_index, always=log.has_run_jobs or bool(means))
        if with_index:
            _keep_bulletins(root, files_under(settings.orbit))
    except (TovsError, OSError) as error:
        failure = TovsError.from_system(error) if isinstance(error, OSError) else error
        log.add([Outcome("the archive", "upkeep", "failed", str(failure))])


def update_catalogue(root: Path, with_index: bool, always: bool) -> int:
    """Gives the number of passes."""
    entries, index = current_entries(root), root / "index.html"
    changed = set(entries) != set(stored_entries(root))
    if (changed or always) if index.exists() else with_index:
        from jobs.pages.rendering import render

        analyses = cycles_in(root / "analysis")
        means = sorted(path.name for path in (root / "analysis").glob("*.png"))
        write_text(index, render("index.html", passes=entries[::-1], analyses=analyses[::-1], pictures=means[::-1]))
    if changed or always:
        store_entries(root, entries)
    return len(entries)


def _keep_bulletins(root: Path, files: list[Path]) -> None:
    """Stations overwrite their TBUS file daily. The copies, orbits/<satellite>/<epoch>.txt, serve as `--orbit`."""
    marker, listing = root / "orbits" / ".seen", listing_digest(files)
    if not files or (marker.exists() and marker.read_text() == listing):
        return
    from jobs.inputs.orbits import bulletins_in

    for file in files:
        try:
            bulletins = bulletins_in(file)
        except InputError:
            continue  # navigate has told the user
        for satellite, epoch, text in bulletins:
            _keep(root / "orbits" / satellite, "".join(filter(str.isalnum, epoch[:16])), text)
    write_text(marker, listing)


def _keep(folder: Path, stem: str, text: str) -> None:
    """A corrected bulletin has its original's epoch, and is kept beside it."""
    kept = sorted(folder.glob(f"{stem}*.txt"))
    if all(path.read_bytes() != text.encode() for path in kept):
        write_text(folder / (f"{stem}_{len(kept) + 1}.txt" if kept else f"{stem}.txt"), text)
