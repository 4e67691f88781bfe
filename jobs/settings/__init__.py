"""Every setting of a run. Each subject declares its own in a module here."""

from dataclasses import dataclass

from jobs.settings.alignment import AlignmentSettings
from jobs.settings.analysis import AnalysisSettings
from jobs.settings.bulletins import BulletinSettings
from jobs.settings.chain import ChainSettings
from jobs.settings.cloud_grid import CloudGridSettings
from jobs.settings.cloud_optics import CloudOpticsSettings
from jobs.settings.general import GeneralSettings
from jobs.settings.matchups import MatchupSettings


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
    """The options of `tovs run` and `tovs chain`, under their names with underscores."""
