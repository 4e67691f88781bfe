"""The match-up store: it loses nothing, follows the passes, redoes nothing, and names damage."""

import shutil
from itertools import permutations

import numpy as np
import pytest
import xarray as xr

from archive.catalogue import current_entries
from archive.netcdf import read_dataset, write_dataset
from archive.retiring import retire_pass
from coding.points import Point, Points
from coding.sondes import Ascent
from jobs.files.matchups import Matchups, read_matchups
from jobs.matchups import selection, store
from jobs.matchups.complaints import Complaints
from jobs.matchups.ground_truth import truth_of_ascents, truth_of_points
from retrieval.matchups.matching import Limits
from retrieval.matchups.pairs import TruthKind
from tovs.instruments import MSU

LIMITS = Limits(distance_km=150, sea_distance_km=50, hours=3)
BUOYS = 12


class Station:
    """An output folder whose passes are bare soundings.nc, all moved on from one simulated pass."""

    def __init__(self, root, source):
        self.root = root
        self.soundings = read_dataset(source / "soundings.nc")
        self.start = self.soundings.time.values.min()

    def name(self, day=0):
        minute = (self.start + np.timedelta64(day, "D")).astype("datetime64[m]")
        return f"noaa07_{minute}".replace("-", "").replace(":", "")

    def put(self, day=0, change=lambda soundings: soundings):
        moved = self.soundings.assign_coords(time=self.soundings.time + np.timedelta64(day, "D"))
        write_dataset(self.root / "passes" / self.name(day) / "soundings.nc", change(moved.copy()))

    def buoys(self, day=0, sea_k=290.0):
        is_sea = (self.soundings.surface_qc == 0) & (self.soundings.land_fraction == 0)
        sea = self.soundings.isel(sounding=np.flatnonzero(is_sea)[:BUOYS])
        time = (self.start + np.timedelta64(day, "D")).astype("datetime64[s]").item()
        places = zip(sea.latitude.values, sea.longitude.values, strict=True)
        points = [Point(f"buoy {n}", time, *place, sea_k) for n, place in enumerate(places)]
        return truth_of_points(TruthKind.SEA, Points.of(points))

    def validate(self, *tables):
        """The sea temperatures that are matched."""
        self.complaints = Complaints()
        entries = current_entries(self.root)
        store.MatchupStore(self.root, entries, LIMITS, self.complaints).update(list(tables))
        found = selection.counting_matchups(self.root, entries, LIMITS, bool, self.complaints)
        return [] if found is None else found.all_pairs().truth.sea_k.tolist()


@pytest.fixture
def station(tmp_path, short_results):
    station = Station(tmp_path, short_results)
    station.put()
    return station


def test_an_observation_waits_for_its_pass_and_a_correction_replaces_it(station):
    assert station.validate(station.buoys(day=1)) == []
    station.put(day=1)
    assert station.validate() == [290] * BUOYS
    assert station.validate(station.buoys(day=1, sea_k=291.0)) == [291] * BUOYS


def test_a_retired_pass_does_not_count_and_a_deleted_one_does(station):
    station.put(day=1)
    assert len(station.validate(station.buoys(), station.buoys(day=1))) == 2 * BUOYS
    shutil.rmtree(station.root / "passes" / station.name(day=1))
    assert len(station.validate()) == 2 * BUOYS
    retire_pass(station.root, station.name())
    assert len(station.validate()) == BUOYS
    station.put()
    assert len(station.validate()) == 2 * BUOYS


def test_only_what_is_new_is_read(station, monkeypatch):
    station.put(day=5)
    station.validate(station.buoys(), station.buoys(day=5))
    read = []

    def watch(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: read.append(given[1]) or original(*given))

    watch(store, "read_pass_soundings")
    watch(store, "read_matchups")
    watch(selection, "read_matchups")
    assert len(station.validate(station.buoys())) == 2 * BUOYS
    assert read == []
    station.put(day=40)
    assert len(station.validate(station.buoys(day=40))) == 3 * BUOYS
    assert set(read) == {station.name(day=40)}


def test_a_damaged_file_is_named_and_costs_no_matchup(station, capsys):
    def cut_short(pattern):
        (path,) = station.root.glob(pattern)
        path.write_bytes(path.read_bytes()[:3000])
        assert len(station.validate()) == BUOYS
        return path.name

    station.validate(station.buoys())
    assert cut_short("validation/matchups/*.nc") in capsys.readouterr().err
    assert not station.complaints.has_failed  # it was made again
    assert cut_short("validation/observations/*.nc") in capsys.readouterr().err
    assert station.complaints.has_failed
    assert cut_short("passes/*/soundings.nc") in current_entries(station.root)[0].damage


def test_a_released_store_loses_nothing_when_its_pass_is_moved_and_moved_back(station):
    station.validate(station.buoys())
    shutil.rmtree(station.root / "validation/observations")
    (station.root / "validation/matched.json").unlink()
    station.put(change=lambda soundings: soundings.assign_coords(latitude=soundings.latitude + 4))
    assert len(station.validate()) < BUOYS
    station.put()
    assert len(station.validate()) == BUOYS


def test_ice_is_matched_to_no_sea_temperature(station):
    def frozen(soundings):
        return soundings.assign(
            surface_temperature=xr.full_like(soundings.surface_temperature, 260)
        )

    station.put(change=frozen)
    assert station.validate(station.buoys()) == []


def test_passes_with_other_instruments_or_of_the_first_release_join_in_any_order(station):
    def without(*words):
        def change(soundings):
            names = [name for name in soundings.variables if any(word in name for word in words)]
            return soundings.drop_vars(names)

        return change

    station.put(day=1, change=without("msu_"))
    station.put(day=2, change=without("ssu_", "fine_", "_bias", "_scan_angle", "surface_kind"))
    station.validate(*(station.buoys(day) for day in range(3)))
    parts = [read_matchups(station.root, station.name(day)) for day in range(3)]
    for order in permutations(parts):
        pairs = Matchups.joined(list(order)).of_satellite("NOAA-7")
        has_msu = np.isfinite(pairs.soundings.fit_of(MSU).observed_k).any(axis=1)
        assert has_msu.tolist() == [True] * BUOYS + [False] * BUOYS + [True] * BUOYS


def test_an_ascent_without_a_place_or_a_usable_level_is_named(station):
    time = station.start.astype("datetime64[s]").item()
    sound = np.array([[850, 280.0, np.nan], [700, 272.0, np.nan]])
    ascents = [
        Ascent("nowhere", time, np.nan, np.nan, sound),
        Ascent("stray", time, 35.0, 140.0, np.array([[843, 280.0, np.nan]])),
        Ascent("sound", time, 35.0, 140.0, sound),
    ]
    truth, faults = truth_of_ascents(ascents)
    assert truth.station.tolist() == ["sound"]
    assert "nowhere" in faults[0]
    assert "no place" in faults[0]
    assert "stray" in faults[1]
