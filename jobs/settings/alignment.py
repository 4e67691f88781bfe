"""The settings for aligning the instruments with each other and the coasts."""

from dataclasses import dataclass

from jobs.settings.option import option


@dataclass(frozen=True)
class AlignmentSettings:
    landmarks: bool = option(
        True, "fit clock error and roll to the coasts in the AVHRR picture", key="landmarks"
    )
    clock_error: float = option(
        0.0,
        "how far the time codes are ahead, where the coasts cannot tell",
        key="clock_error",
        metavar="SECONDS",
        between=(-60, 60),
    )
    roll: float = option(
        0.0,
        "how far the spacecraft looks to the right, likewise",
        key="roll",
        metavar="DEGREES",
        between=(-3, 3),
    )
    hirs_offset: tuple[float, float, float, float] | None = option(
        None,
        "HIRS against AVHRR, for a pass too uniform to tell:"
        " pixels, lines, and two angles in degrees",
        key="hirs_offset",
        metavar=("DJ", "DI", "THETA_AH", "THETA_A"),
        between=(-50, 50),
    )
