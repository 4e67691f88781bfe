"""The observations of an output folder, day by day. Nothing is ever taken out of them."""

import secrets
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from archive.fingerprints import stamp_of
from jobs.files.observations import (
    observations_path,
    read_observations,
    stamps_by_day,
    write_observations,
)
from jobs.matchups.complaints import Complaints
from retrieval.matchups.pairs import GroundTruth, TruthKind
from retrieval.records import joined
from tovs.arrays import Booleans, Floats
from tovs.errors import InputError

_DAYS_HELD = 8  # Chosen: more than any pass can reach, and passes are matched in time order


class KeptObservations:
    """For the holder of the validation folder's lock. A day is text, as in "1983-10-20"."""

    def __init__(self, root: Path, complaints: Complaints) -> None:
        self._root = root
        self._complaints = complaints
        self.stamps = stamps_by_day(root)
        self.of_day = lru_cache(_DAYS_HELD)(self._read)

    def add(self, truth: GroundTruth, *, corrects: bool = True) -> None:
        """Keep these too. One that is kept already is replaced only if the new one `corrects`."""
        days = truth.time.astype("datetime64[D]")
        for day in np.unique(days):
            self._add_to_day(str(day), truth.take(days == day), corrects)

    def _read(self, day: str) -> GroundTruth | None:
        if day not in self.stamps:
            return None
        try:
            return read_observations(self._root, day)
        except InputError as error:
            path = observations_path(self._root, day)
            self._complaints.fail(f"{path}: {error.cause}. Give that day's observations again.")
            return None

    def _add_to_day(self, day: str, given: GroundTruth, corrects: bool) -> None:
        path = observations_path(self._root, day)
        given = given.take(~_identities(given).duplicated())
        kept = self.of_day(day)
        if kept is not None:
            given = given.take(_is_news(given, kept, corrects))
            if len(given) == 0:
                return
            is_replaced = _identities(kept).isin(_identities(given))
            # The newest come first, since of two reports of one launch the first is used.
            parts = [given, kept.take(~is_replaced)]
            given = joined(parts if corrects else parts[::-1])
        elif path.exists():
            aside = path.rename(path.with_suffix(f".damaged-{secrets.token_hex(2)}"))
            self._complaints.tell(f"The damaged file is kept as {aside}, and the day begins anew.")
        write_observations(self._root, day, given)
        self.stamps[day] = stamp_of(path.stat())
        self.of_day.cache_clear()


def _identities(truth: GroundTruth) -> pd.MultiIndex:
    """What makes two rows one observation."""
    columns = [truth.kind, truth.station, truth.time, truth.latitude, truth.longitude]
    return pd.MultiIndex.from_arrays(columns)


def _is_news(given: GroundTruth, kept: GroundTruth, corrects: bool) -> Booleans:
    """Which of the given observations are not kept, or have other values than those kept."""
    row_of_kept = _identities(kept).get_indexer(_identities(given))
    is_news: Booleans = row_of_kept < 0
    if not corrects:
        return is_news
    same = kept.take(row_of_kept)
    is_news |= _differs(given.sea_k, same.sea_k) | _differs(given.ozone_du, same.ozone_du)
    ascents = given.kind == TruthKind.ASCENT
    is_news[ascents] |= _differs(given.temperature_k[ascents], same.temperature_k[ascents]).any(1)
    is_news[ascents] |= _differs(given.water_ppmv[ascents], same.water_ppmv[ascents]).any(1)
    return is_news


def _differs(one: Floats, other: Floats) -> Booleans:
    return np.asarray((one != other) & ~(np.isnan(one) & np.isnan(other)))
