"""The job that averages the sea temperature analyses over ten days, and draws the means."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path

from archive.fingerprints import modified_s_in, stamp_at
from archive.layout import analysis_name
from jobs.runner.cycles import cycles_in

_UNOBSERVED_ABOVE_K = 1.5  # chosen: an error so near the climatology's 2 K shows few observations


def update_means(root: Path, always: bool = False) -> list[Path]:
    """Write the means that are behind their analyses, and give their pictures' paths."""
    cycles_by_start = defaultdict[datetime, list[datetime]](list)
    for cycle in cycles_in(root / "analysis"):
        cycles_by_start[_start_of_period(cycle)].append(cycle)
    written = []
    for start, cycles in cycles_by_start.items():
        picture = _picture_of(root, start)
        if always or _is_older(picture, [f"{root}/{analysis_name(cycle)}" for cycle in cycles]):
            _write(picture, [root / analysis_name(cycle) for cycle in cycles], start)
            written.append(picture)
    return written


def remove_mean(root: Path, cycle: datetime) -> None:
    """Remove the mean that the cycle has a share in, so that it is made again without it."""
    picture = _picture_of(root, _start_of_period(cycle))
    picture.unlink(missing_ok=True)
    picture.with_suffix(".nc").unlink(missing_ok=True)


def _picture_of(root: Path, start: datetime) -> Path:
    return root / "analysis" / f"mean_{start:%Y%m%d}.png"


def _start_of_period(cycle: datetime) -> datetime:
    """The periods are days 1 to 10, days 11 to 20, and the rest of the month."""
    period = min((cycle.day - 1) // 10, 2)
    return cycle.replace(day=10 * period + 1, hour=0)


def _is_older(picture: Path, analyses: list[str]) -> bool:
    newest_s = max(modified_s_in(stamp_at(path)) for path in analyses)
    return modified_s_in(stamp_at(picture)) < newest_s


def _write(picture: Path, analyses: list[Path], start: datetime) -> None:
    # These load numpy and matplotlib, which a run with nothing to do does without.
    from jobs.files.sea_mean import read_mean_of, write_sea_mean
    from jobs.pages.pictures.contours import write_contour_map

    mean = read_mean_of(analyses)
    title = (
        f"Mean sea temperature of the ten days from {start:%Y-%m-%d} (analyses: {len(analyses)})"
    )
    write_sea_mean(picture.with_suffix(".nc"), mean, title)
    legend = "K; hatched where it is still the climate's"
    is_unobserved = mean.error_k > _UNOBSERVED_ABOVE_K
    write_contour_map(picture, mean.grid, mean.kelvin, title, legend, is_unobserved)
