"""A pass counts once, whatever was given and taken back."""

import pytest

from tests.jobs.toy_station import ToyStation, elements, pass_name, recording

WRONG_YEAR = 2002


@pytest.fixture
def station(tmp_path):
    station = ToyStation(tmp_path)
    station.add_night(0)
    station.put("elements/a_year_before.json", elements(-365))
    return station


def analyses(station):
    return sorted(path.name for path in station.out.glob("analysis/*"))


@pytest.mark.parametrize("first_status", [0, 1], ids=["accepted", "failed"])
def test_a_corrected_year_retires_the_old_pass_with_its_analysis(station, first_status):
    accepting = [] if first_status else ["--accept-doubtful"]
    station.chain("--year", WRONG_YEAR, *accepting, status=first_status)
    assert "takes the place of" in station.chain()
    assert station.passes() == [pass_name(0)]
    assert analyses(station) == ["mean_20030401.png", "sst_20030405T12.nc"]
    assert (station.out / "retired/passes" / pass_name(0, WRONG_YEAR)).is_dir()
    station.assert_idle()


def test_a_mistaken_correction_does_not_cost_the_good_pass(station):
    station.chain()
    before = station.results()
    assert "which stays" in station.chain("--year", WRONG_YEAR, status=1)
    assert station.results() == before
    station.chain()
    assert station.passes() == [pass_name(0)]
    assert station.results() == before


def test_a_year_stays_once_it_is_settled(station):
    station.chain()
    station.settings.write_text(station.settings.read_text().replace("year", "# "))
    (station.folder / "inbox/0.toy").rename(station.folder / "inbox/20020405.toy")
    (station.folder / "elements/0.json").unlink()
    station.assert_idle()
    station.chain("--redo", "all")
    assert station.passes() == [pass_name(0)]


def test_a_year_that_was_inferred_wrongly_gives_way_to_the_right_elements(station):
    station.settings.write_text(station.settings.read_text().replace("year", "# "))
    right = (station.folder / "elements/0.json").rename(station.folder / "right.json")
    station.chain(status=1)
    station.empty("elements")
    right.rename(station.folder / "elements/0.json")
    station.chain()
    assert station.passes() == [pass_name(0)]


def test_of_three_recordings_of_one_pass_the_best_counts(station):
    station.put("inbox/short.toy", recording(0, minutes=4))
    station.put("inbox/long.toy", recording(0, minutes=12, late_minutes=-1))
    station.chain()
    assert len(station.passes()) == 3
    assert station.analysis(0)["passes"] == ["noaa15_20030405T1259"]
    chosen = station.folder / "chosen.csv"
    assert "12 soundings of 1 pass" in station.tovs(
        "archive", "select", station.out, "--out", chosen
    )
    assert "3 passes, 12 good soundings" in station.tovs("status", station.out)

    station.tovs("archive", "remove", station.out, "noaa15_20030405T1259")
    station.chain()
    assert station.analysis(0)["passes"] == [pass_name(0)]


def test_recordings_of_one_pass_either_side_of_a_cycles_edge_count_once(station):
    station.empty("inbox")
    station.put("inbox/before.toy", recording(0, minutes=6, late_minutes=299))
    station.put("inbox/after.toy", recording(0, minutes=9, late_minutes=301))
    station.chain()
    assert analyses(station) == ["mean_20030401.png", "sst_20030405T12.nc"]
    assert station.analysis(0)["passes"] == ["noaa15_20030405T1801"]
    station.assert_idle()


@pytest.mark.parametrize(("minutes", "pass_count"), [(12, 1), (4, 2)], ids=["grown", "cut short"])
def test_a_rewritten_recording_replaces_its_pass_only_if_it_has_not_shrunk(
    station, minutes, pass_count
):
    station.chain()
    station.put("inbox/0.toy", recording(0, minutes=minutes))
    station.chain()
    assert len(station.passes()) == pass_count
    assert station.taken(0)["minutes"] == max(minutes, 10)
    assert station.analysis(0)["passes"] == [pass_name(0)]


def test_a_removed_pass_stays_out_until_it_is_restored(station):
    station.add_night(1)
    station.chain()
    before = station.results()
    station.tovs("archive", "remove", station.out, station.out / "passes" / pass_name(0))
    assert "sst_20030405T12.nc" not in analyses(station)
    station.chain()
    assert station.taken(1)["guess"] == ""
    station.tovs("archive", "rebuild", station.out)
    station.chain("--redo", "all")
    assert station.passes() == [pass_name(1)]

    station.empty("buoys")
    station.tovs("archive", "restore", station.out, pass_name(0))
    station.chain()
    assert station.results() == before
    assert "has no pass" in station.tovs("archive", "remove", station.out, "noaa15_x", status=2)


def test_a_pass_that_turns_out_misplaced_leaves_the_analysis_until_that_is_mended(station):
    station.chain()
    before = station.results()
    wrong = station.put("elements/nearer_but_wrong.json", elements(0.1, node_deg=180))
    assert "It is not there" in station.chain(status=1)
    assert not station.results()
    assert list(station.out.glob("passes/*/withdrawn/*/soundings.nc"))
    station.assert_idle(status=1)
    wrong.unlink()
    station.chain()
    assert station.results() == before
    assert not list(station.out.glob("passes/*/withdrawn"))


def test_side_files_are_listed_once_and_fail_only_when_named(station):
    picture = station.put("inbox/view.png", b"\x89PNG\r\n\x1a\n" + bytes(100))
    assert "view.png: passed over" in station.chain()
    assert "view.png" not in station.assert_idle()
    station.tovs("run", picture, "--settings", station.settings, status=1)
    station.assert_idle()
