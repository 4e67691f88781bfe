"""The 14 satellites, their names and their numbers."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache

from tovs.errors import UsageError
from tovs.tables import shipped_rows


@dataclass(frozen=True)
class Satellite:
    name: str  # "NOAA-7"
    hirs_model: int  # 2, 3 or 4
    hrpt_address: int | None  # by which the HRPT frames name it; None where that is not known
    tip_addresses: tuple[int, ...]  # the same in the TIP frames
    level1b_code: int  # the same in NOAA's files; the two generations reuse the numbers
    norad_number: int
    wmo_id: int
    launch: date
    shutdown: date | None

    @property
    def key(self) -> str:
        """The name in files and folders: "noaa07", "tirosn"."""
        return _key_of(self.name)

    @property
    def is_klm(self) -> bool:
        """Whether it is of the later generation, NOAA-15 to -19, which NOAA calls KLM.

        These have AMSU-A in place of MSU and SSU, and send each TIP frame once, not three times.
        """
        return self.hirs_model > 2

    @property
    def instruments(self) -> tuple[str, ...]:
        """The keys of the instruments that it can carry. Not every early satellite had an SSU."""
        from tovs.instruments import INSTRUMENTS  # it loads numpy, which an idle run does without

        return tuple(key for key in INSTRUMENTS if self.name in INSTRUMENTS[key].satellites)


def _key_of(name: str) -> str:
    letters = re.sub(r"[\s_-]", "", name).lower()
    numbered = re.fullmatch(r"noaa([0-9]{1,2})", letters)
    return f"noaa{int(numbered[1]):02d}" if numbered else letters


@cache
def all_satellites() -> tuple[Satellite, ...]:
    """In order of launch."""
    return tuple(
        Satellite(
            name=row["name"],
            hirs_model=int(row["hirs_model"]),
            hrpt_address=int(row["hrpt_address"]) if row["hrpt_address"] else None,
            tip_addresses=tuple(int(address) for address in row["tip_addresses"].split()),
            level1b_code=int(row["level1b_code"]),
            norad_number=int(row["norad_number"]),
            wmo_id=int(row["wmo_id"]),
            launch=date.fromisoformat(row["launch"]),
            shutdown=date.fromisoformat(row["shutdown"]) if row["shutdown"] else None,
        )
        for row in shipped_rows("tovs", "satellites.csv")
    )


def satellite_named(name: str) -> Satellite:
    """`NOAA-7`, `noaa07` and `NOAA 7` are one name."""
    for satellite in all_satellites():
        if satellite.key == _key_of(name):
            return satellite
    names = ", ".join(satellite.name for satellite in all_satellites())
    raise UsageError(f"There is no satellite called {name!r}", f"Choose from {names}")
