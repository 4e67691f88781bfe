"""The settings that choose the soundings for every kind of bulletin."""

from jobs.settings import Settings
from retrieval.reporting import Selection


def selection_of(settings: Settings) -> Selection:
    """Which soundings the user wants in SATEM, TEMP TOVS and BUFR."""
    return Selection(
        latitudes_deg=settings.bulletin_latitudes,
        over_land=settings.bulletin_land,
        cloudy=settings.bulletin_cloudy,
        only_checked=settings.bulletin_qc,
    )
