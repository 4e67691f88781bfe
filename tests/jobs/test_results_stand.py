"""When a stored result is made again, and when it is not."""

import json
import shutil
from unittest.mock import patch

import pytest

from jobs.runner import table
from tests.jobs.toy_station import (
    COUNTS,
    TOY_JOBS,
    ToyStation,
    buoys,
    elements,
    forecast,
    pass_name,
    recording,
)


@pytest.fixture
def station(tmp_path):
    """One night has been run."""
    station = ToyStation(tmp_path)
    station.add_night(0)
    station.chain()
    return station


def test_inputs_that_go_or_are_overwritten_with_later_ones_change_nothing(station):
    (station.folder / "forecasts/0.nc").unlink()
    station.put("buoys/0.csv", buoys(1))
    station.assert_idle()
    for day in (0.5, 1.5, 21):
        station.put("elements/0.json", elements(day))
        station.assert_idle()


def test_another_limit_on_the_orbits_age_changes_nothing(station):
    station.assert_idle("--max-orbit-age", 30)


def test_a_pass_is_made_again_from_what_it_kept(station):
    before = station.taken(0), station.analysis(0)
    station.empty("elements", "forecasts", "buoys")
    assert "ran background" in station.chain("--redo", "all")
    assert (station.taken(0), station.analysis(0)) == before
    assert "nearest of its kept columns" in station.chain("--clock-error", 30)
    assert station.taken(0)["forecast_k"] == 260
    assert len(station.analysis(0)["buoys"]) == 2


def test_leaving_out_an_option_for_inputs_changes_nothing_unless_they_are_forgotten(station):
    station.settings.write_text(station.settings.read_text().replace("first_guess", "# "))
    assert "keeps the forecast" in station.assert_idle()
    station.chain("--forget-inputs")
    assert station.taken(0)["forecast_k"] == 0


def test_nearer_or_corrected_elements_redo_the_pass(station):
    station.put("elements/nearer.json", elements(0.1))
    assert "better elements" in station.chain("--dry-run")
    station.chain()
    assert station.taken(0)["age_days"] == 0.1
    station.put("elements/nearer_corrected.json", elements(0.1, node_deg=1))
    station.chain()
    assert station.taken(0)["node_deg"] == 1
    (station.folder / "elements/nearer_corrected.json").unlink()
    station.assert_idle()
    station.chain("--roll", 0.1, "--redo", "all")
    assert station.taken(0)["node_deg"] == 1


@pytest.mark.parametrize(
    ("name", "content", "expected_k"),
    [
        ("nearer.nc", {"hours_early": 0, "kelvin": 261}, 261),
        ("0.nc", {"kelvin": 262}, 262),
        ("0.nc", {"hours_early": 6, "kelvin": 263}, 260),
        ("elsewhere.nc", {"hours_early": 0, "kelvin": 264, "south": 40}, 260),
    ],
    ids=["nearer", "corrected", "further", "nearer but elsewhere"],
)
def test_only_a_better_forecast_redoes_the_pass(station, name, content, expected_k):
    station.put(f"forecasts/{name}", forecast(0, **content))
    assert ("ran background" in station.chain()) == (expected_k != 260)
    assert station.taken(0)["forecast_k"] == expected_k


def test_a_forecast_where_there_was_none_redoes_that_pass_alone(station):
    station.put("inbox/1.toy", recording(1))
    assert "climatology is used" in station.chain()
    station.put("forecasts/1.nc", forecast(1, kelvin=265))
    assert pass_name(0) not in station.chain()
    assert station.taken(1)["forecast_k"] == 265


def test_observations_are_added_and_corrected_but_never_lost(station):
    station.put("buoys/0.csv", buoys(0, longitudes=[64], hour=13))
    station.chain()
    assert station.analysis(0)["buoys"] == {"60.0": 300, "62.0": 300, "64.0": 300}
    station.put("buoys/again.csv", buoys(0, longitudes=[62], celsius=20))
    station.chain()
    assert station.analysis(0)["buoys"] == {"60.0": 300, "62.0": 293, "64.0": 300}
    shutil.copy(station.folder / "buoys/again.csv", station.folder / "buoys/copy.csv")
    station.assert_idle()


def test_moved_and_copied_inputs_change_nothing_and_the_pass_follows_its_recording(station):
    for name in ("elements/0.json", "forecasts/0.nc", "buoys/0.csv", "inbox/0.toy"):
        old = station.folder / name
        station.put(old.parent / "2003" / f"moved{old.suffix}", old.read_bytes())
        station.assert_idle()
        old.unlink()
        station.assert_idle()
    assert "ran align" in station.chain("--clock-error", 1)
    assert station.passes() == [pass_name(0)]


def test_a_setting_that_names_a_file_is_that_files_content(station, monkeypatch):
    def calibrate(task):
        task.write_text("work/constants.txt", task.outside(task.settings.constants).read_text())

    monkeypatch.setitem(TOY_JOBS, "calibrate", calibrate)
    first = station.put("first.toml", b"gain = 1")
    station.chain("--constants", first, "--redo", "all")
    moved = first.rename(station.folder / "moved.toml")
    station.assert_idle("--constants", moved)
    moved.write_text("gain = 2")
    assert "ran calibrate" in station.chain("--constants", moved)


def test_a_pass_whose_recording_has_left_the_inbox_still_follows_the_settings(station):
    station.empty("inbox")
    station.assert_idle()
    assert "ran retrieve" in station.chain("--method", "regression")


def test_a_pass_that_needs_its_recording_is_named_and_stands_until_that_is_back(station):
    station.empty("inbox")
    station.put("elements/nearer.json", elements(0.1))
    for _ in range(2):
        printed = station.assert_idle()
        assert f"{pass_name(0)}: navigate cannot run again" in printed
        assert "0.toy" in printed
    assert "ran encode" in station.chain("--centre", "ABCD")
    station.put("inbox/back/again.toy", recording(0))
    station.chain()
    assert station.taken(0)["age_days"] == 0.1


def test_the_counts_are_dropped_and_come_back_only_for_the_job_that_needs_them(station):
    folder = station.out / "passes" / pass_name(0)
    assert not (folder / COUNTS).exists()
    before = station.results()
    assert "1 job ran" in station.tovs("job", "align", folder, "--settings", station.settings)
    assert not (folder / COUNTS).exists()
    assert station.results() == before
    station.assert_idle()
    station.chain("--clock-error", 1, "--keep-intermediate", 1)
    assert (folder / COUNTS).exists()


def test_a_backlog_does_not_keep_every_passes_counts_while_they_wait(tmp_path, monkeypatch):
    station = ToyStation(tmp_path)
    most_on_disk = []

    def collocate(task):
        assert (task.folder / COUNTS).exists(), "they were not decoded ahead"
        most_on_disk.append(len(list(station.out.glob(f"passes/*/{COUNTS}"))))

    monkeypatch.setitem(TOY_JOBS, "collocate", collocate)
    monkeypatch.setattr("jobs.runner.runs.MOST_WAITING_PASSES", 2)
    monkeypatch.setattr("jobs.runner.chain.MOST_WAITING_PASSES", 2)
    for night in range(7):
        station.put(f"inbox/{night}.toy", recording(night))
    station.put("elements/one.json", elements(3))
    station.chain()
    assert len(most_on_disk) == 7
    assert max(most_on_disk) <= 3
    station.assert_idle()


def test_an_upgrade_redoes_nothing_until_asked(station):
    with patch.dict(table.METHOD_VERSIONS, retrieve=99):
        table.has_outdated.cache_clear()
        station.assert_idle()
        assert "1 pass outdated" in station.tovs("status", station.out)
        printed = station.chain("--redo", "outdated")
        assert "ran retrieve" in printed
        assert "navigate" not in printed
        assert "outdated" not in station.tovs("status", station.out)
        station.assert_idle("--redo", "outdated")
    table.has_outdated.cache_clear()


def test_an_outdated_pass_whose_recording_is_gone_is_named(station):
    station.empty("inbox")
    with patch.dict(table.METHOD_VERSIONS, decode=99):
        table.has_outdated.cache_clear()
        assert "0.toy" in station.tovs("status", station.out)
        printed = station.assert_idle("--redo", "outdated", status=1)
        assert f"1 could not be made again: {pass_name(0)}" in printed
    table.has_outdated.cache_clear()


def test_run_keeps_the_guess_of_a_chain(station):
    station.add_night(1)
    station.chain()
    guess = station.taken(1)["guess"]
    assert json.loads(guess)["passes"] == [pass_name(0)]
    words = ["run", station.folder / "inbox/1.toy", "--settings", station.settings]
    assert "No job ran" in station.tovs(*words)
    assert "background" in station.tovs(*words, "--clock-error", 1)
    assert station.taken(1)["guess"] == guess


def test_old_years_can_be_taken_away_without_redoing_the_later_ones(station):
    station.add_night(1)
    station.chain()
    (station.folder / "inbox/0.toy").unlink()
    shutil.rmtree(station.out / "passes" / pass_name(0))
    station.assert_idle()
    for path in station.out.glob("*/*20030405T12*"):
        path.unlink()
    station.assert_idle()


def test_a_night_reads_only_what_is_new(station, monkeypatch):
    from archive import ledger
    from jobs.runner import indexing

    for night in range(1, 4):
        station.add_night(night)
    station.chain()
    monkeypatch.setattr("jobs.runner.runs._LATEST_LOOKED_INTO", 1)
    station.add_night(4)
    real_items_in = indexing.InputKind.items_in
    with (
        patch.object(
            indexing.InputKind, "items_in", autospec=True, side_effect=real_items_in
        ) as read,
        patch.object(ledger, "ledger_content", wraps=ledger.ledger_content) as ledgers,
    ):
        station.chain()
    assert sorted(call.args[1].name for call in read.call_args_list) == ["4.csv", "4.json", "4.nc"]
    opened = " ".join(str(call.args[0].relative_to(station.out)) for call in ledgers.call_args_list)
    assert pass_name(4) in opened
    assert not any(f"200304{day:02}" in opened for day in (5, 6, 7))


def test_no_later_cycle_waits_for_a_bulletin(station):
    station.add_night(1)
    station.add_night(2)
    printed = station.chain()
    assert printed.rindex("ran analyse") < printed.index("ran encode")
