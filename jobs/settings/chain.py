"""The settings of the runner and the archive."""

from dataclasses import dataclass

from jobs.settings.option import option


@dataclass(frozen=True)
class ChainSettings:
    """What to make again, how long to wait for files and others, and what to keep."""

    redo: str | None = option(
        None,
        "make stored results again: those of an earlier release's methods, or all",
        key="redo",
        choices=("outdated", "all"),
    )
    forget_inputs: bool = option(
        False,
        "take elements, forecasts and observations only from the files given now,"
        " and not from what each pass has kept",
        key="forget_inputs",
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
    worker_wait: float = option(
        60.0,
        "wait this long for a scheduler that has no workers",
        key="worker_wait",
        metavar="SECONDS",
        between=(0, 1e7),
    )
    keep_intermediate: float | None = option(
        None,
        "keep all of a pass's work/ folder this long, and then remove it;"
        " unless given, only what the recording can give again is removed, at once",
        key="keep_intermediate",
        metavar="DAYS",
        between=(0, 36500),
    )
