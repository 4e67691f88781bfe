"""Ten-day means of the sea temperature analyses: days 1 to 10, 11 to 20, and the rest of each month."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path

from archive.layout import analysis_name
from jobs.runner.cycles import cycles_in


def update_means(root: Path, always: bool = False) -> list[Path]:
    """Write those that are older than one of their analyses, and give their paths."""
    by_start = defaultdict[datetime, list[Path]](list)
    for cycle in cycles_in(root / "analysis"):
        by_start[cycle.replace(day=min((cycle.day - 1) // 10, 2) * 10 + 1, hour=0)].append(root / analysis_name(cycle))
    written = []
    for start, analyses in by_start.items():
        picture = root / "analysis" / f"mean_{start:%Y%m%d}.png"
        if (
            always
            or not picture.exists()
            or picture.stat().st_mtime_ns < max(path.stat().st_mtime_ns for path in analyses)
        ):
            _write(picture, analyses, start)
            written.append(picture)
    return written


def _write(picture: Path, analyses: list[Path], start: datetime) -> None:
    import xarray as xr

    from archive.netcdf import read_dataset, write_dataset
    from jobs.files.grids import CELLS, grid_of, moved_to, on_grid
    from jobs.files.variables import cf_variables, variable
    from jobs.pages.pictures.contours import write_contour_map

    names = ["sea_surface_temperature", "sea_surface_temperature_error"]
    grid = grid_of(read_dataset(analyses[-1], names))
    mean = xr.concat([moved_to(read_dataset(path, names), grid) for path in analyses], "cycle").mean("cycle")
    kelvin, error_k = (mean[name].values for name in names)
    variables = cf_variables(CELLS, sea_surface_temperature=kelvin) | {
        names[1]: variable(CELLS, error_k, "mean of the analyses' errors", "K")
    }
    title = f"Mean sea temperature of the ten days from {start:%Y-%m-%d} (analyses: {len(analyses)})"
    write_dataset(
        picture.with_suffix(".nc"),
        on_grid(grid, variables, title=title, analyses=" ".join(path.name for path in analyses)),
    )
    write_contour_map(picture, grid, kelvin, title, "K; hatched where it is still the climate's", error_k > 1.5)
