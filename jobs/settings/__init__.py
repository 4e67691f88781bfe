"""Every setting of a run. Each subject declares its own in a module here."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from jobs.settings.alignment import AlignmentSettings
from jobs.settings.analysis import AnalysisSettings
from jobs.settings.bulletins import BulletinSettings
from jobs.settings.chain import ChainSettings
from jobs.settings.cloud_grid import CloudGridSettings
from jobs.settings.cloud_optics import CloudOpticsSettings
from jobs.settings.general import GeneralSettings
from jobs.settings.matchups import MatchupSettings
from jobs.settings.option import declaration_of


@dataclass(frozen=True)
class Settings(
    MatchupSettings,
    ChainSettings,
    AnalysisSettings,
    CloudOpticsSettings,
    CloudGridSettings,
    BulletinSettings,
    AlignmentSettings,
    GeneralSettings,
):
    """The options of `tovs run` and `tovs chain`. `--help` lists the last class's first."""


KEY_OF_FIELD = {setting.name: declaration_of(setting).key for setting in fields(Settings)}
# Each of these names one file, and its value is that file's content, wherever the file lies.
FILE_SETTINGS = ("constants", "coefficients", "ice_tables")
# These say how a run is carried out. No result depends on them.
RUNNING_SETTINGS = (
    "redo",
    "settle_time",
    "lock_wait",
    "worker_wait",
    "keep_intermediate",
    "workers",
    "scheduler",
)


def values_by_key(settings: Settings) -> dict[str, Any]:
    """Every setting's value, under the key by which it is stored."""
    return {key: getattr(settings, name) for name, key in KEY_OF_FIELD.items()}


def paths_in(value: Any) -> list[Path]:
    """The files or folders that a setting's value names, if it names any."""
    items = value if isinstance(value, tuple) else (value,)
    return [item for item in items if isinstance(item, Path)]
