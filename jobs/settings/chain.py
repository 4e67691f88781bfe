"""The settings of the runner and the archive."""

from dataclasses import dataclass

from jobs.settings.option import option


@dataclass(frozen=True)
class ChainSettings:
    """How long to wait for files and for other runs, and how long to keep work files."""

    redo: str | None = option(
        None,
        "make stored results again: those of an earlier release's methods, or all",
        key="redo",
        choices=("outdated", "all"),
    )
    settle_time: float = option(
        2.0,
        "chain: a recording must stand unchanged this long",
        key="settle_time",
        metavar="SECONDS",
        between=(0, 600),
    )
    lock_wait: float = option(
        3600.0,
        "wait this long for another run in the same folder",
        key="lock_wait",
        metavar="SECONDS",
        between=(0, 1e7),
    )
    keep_intermediate: float | None = option(
        None,
        "remove a pass's work/ folder this long after it was made; kept unless given",
        key="keep_intermediate",
        metavar="DAYS",
        between=(0, 36500),
    )
