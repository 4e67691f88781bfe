import base64
import io
import re
import shutil
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from archive.catalogue import Entry, current_entries
from jobs.files.bias_history import BiasHistory
from jobs.files.soundings import read_soundings_file
from jobs.pages.index import write_index
from jobs.pages.pictures import station
from jobs.pages.pictures.colours import STEPS, Ink
from jobs.pages.pictures.soundings import SoundingMaps
from jobs.pages.report_soundings import soundings_section
from jobs.pages.words import place_in_words
from retrieval.soundings import Fault, SurfaceKind
from tests.browser import WIDTHS, laid_out
from tovs.instruments import AMSUA

# It clicks a good sounding, reads the table in both units, and then chooses a rejected one.
USE_THE_REPORT = """(() => {
  const index = soundings.flags.indexOf(0, 41), box = picker.getBoundingClientRect();
  const [x, y] = read.onMap(index);
  const where = {clientX: box.left + box.width * x, clientY: box.top + box.height * y};
  picker.dispatchEvent(new MouseEvent("click", where));
  const at500 = () => [...byId("levels").rows]
    .find((row) => row.cells[0].innerText == "500").cells[1].innerText;
  const answer = {index, chose: Number(byId("number").value), kelvin: Number(at500())};
  byId("celsius").click();
  answer.celsius = Number(at500());
  answer.moistAt500 = moistAdiabat(293.15).find(([, hpa]) => hpa == 500)[0];
  soundings.flags[0] = 8;
  show(0);
  return {...answer, rejected: byId("chosen").textContent, rows: byId("levels").rows.length};
})()"""


def entry_at(start, **changes):
    entry = Entry(
        name=f"noaa19_{start:%Y%m%dT%H%M}",
        satellite="NOAA-19",
        start=start.isoformat(),
        end=(start + timedelta(minutes=12)).isoformat(),
        soundings=1000,
        good_soundings=900,
        south=10.0,
        north=50.0,
        warnings=0,
        failure="",
        has_report=False,
        stamp="",
    )
    return replace(entry, **changes)


def history_of(cycle_count):
    time = np.datetime64("2010-01-01T00") + np.timedelta64(12, "h") * np.arange(cycle_count)
    bias_k = np.linspace(0, 1, cycle_count)[:, None] * np.linspace(-1, 1, AMSUA.channel_count)
    bias_k[:, 0] = np.nan
    return BiasHistory("NOAA-19", AMSUA, time, bias_k, np.full(bias_k.shape, 0.3))


@pytest.fixture(scope="module")
def shown(short_pass, short_results, simulated, tovs, tmp_path_factory):
    """Every kind of page, as the browser has it."""
    folder = tmp_path_factory.mktemp("pages")
    recording = folder / f"<img src=x>{'long' * 30}.tip"
    shutil.copy(simulated(with_imager=False).recording, recording)
    options = "--satellite", "noaa7", "--year", 1983, "--simulated"
    assert tovs("run", recording, *options, "--out", folder / "failed").returncode == 1

    root = folder / "station"
    small = shutil.ignore_patterns("*.npy", "avhrr.nc", "pictures")
    shutil.copytree(short_results.parent.parent, root, ignore=small)
    assert tovs("validate", root, "--sondes", short_pass.sondes).returncode == 0
    failed = entry_at(datetime(1983, 10, 25), failure=f"decode: <b>{'x' * 200}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(station, "read_bias_history", lambda _: [history_of(40)])
        write_index(root, [*current_entries(root), failed])
    pages = {
        "report": short_results / "report.html",
        "failed": next(folder.glob("failed/passes/*/report.html")),
        "index": root / "index.html",
        "month": root / "index/1983-10.html",
        "validation": root / "validation/validation.html",
    }
    questions = {"report": USE_THE_REPORT, "index": "document.images.length"}
    return laid_out(pages, folder, questions)


def test_no_page_scrolls_sideways_or_lacks_a_picture(shown):
    assert len(shown) == 5 * len(WIDTHS)
    for key, page in shown.items():
        assert (page["overflow"], page["broken"]) == (0, 0), key


@pytest.mark.parametrize("width", WIDTHS)
def test_a_click_shows_that_sounding_in_kelvin_or_celsius(shown, short_results, width):
    answer = shown["report", width]["answer"]
    stored = xr.load_dataset(short_results / "soundings.nc").air_temperature.sel(pressure=500)
    assert answer["chose"] == answer["index"]
    assert answer["kelvin"] == pytest.approx(float(stored[answer["index"]]), abs=0.06)
    assert answer["celsius"] == pytest.approx(answer["kelvin"] - 273.15, abs=0.06)
    assert "REJECTED (poor fit)" in answer["rejected"]
    assert answer["rows"] == 0


def test_the_reports_moist_adiabats_are_metpys(shown):
    from metpy.calc import moist_lapse
    from metpy.units import units

    expected = moist_lapse([1000, 500] * units.hPa, 293.15 * units.K).m_as("K")[1]
    assert shown["report", 390]["answer"]["moistAt500"] == pytest.approx(expected, abs=0.3)


def test_the_report_says_what_is_made_up_and_links_to_files_that_exist(shown, short_results):
    text = shown["report", 1300]["text"]
    assert text.index("The constants of MSU and SSU are made up") < text.index("were received")
    for title in ("AVHRR", "Cloud grid", "Cloud optics", "Checks", "Channels", "Reception"):
        assert f"\n{title}\n" in text
    assert "Radiance biases:" in text
    links = re.findall(r'<a href="([^#"]+)"', (short_results / "report.html").read_text("utf-8"))
    assert {"soundings.nc", "avhrr.nc", "satem.txt"} <= set(links)
    assert all((short_results / link).is_file() for link in links)


def test_a_failed_pass_says_why_at_its_top_and_names_stay_text(shown):
    text = shown["failed", 390]["text"]
    assert text.startswith("Simulated NOAA-7")
    assert text.index("failed") < text.index("--orbit") < text.index("There are no soundings")
    assert "Nothing needs your attention" not in text
    assert "<img src=x>" in text


def test_the_index_shows_thumbnails_failures_and_biases(shown):
    index = shown["index", 390]
    assert index["answer"] == 1
    for words in ("decode: <b>", "AMSU-A's bias", "AMSU-A's noise", "Good soundings a day"):
        assert words in index["text"]
    assert "SIM" in shown["validation", 390]["text"]


def test_a_large_archive_has_a_small_index_and_only_changed_months_are_written(tmp_path):
    starts = [datetime(2010, 1, 1) + timedelta(hours=6 * count) for count in range(2000)]
    entries = [entry_at(start) for start in starts]
    write_index(tmp_path, entries)
    months = sorted(tmp_path.glob("index/*.html"))
    assert (tmp_path / "index.html").stat().st_size < 40_000
    assert sum(page.read_text().count("900 of 1000") for page in months) == len(entries)

    for page in months:
        page.write_text(page.read_text() + "untouched")
    entries[-1] = replace(entries[-1], failure="retrieve: no memory")
    write_index(tmp_path, [entry for entry in entries if not entry.start.startswith("2010-01")])
    assert not months[0].exists()
    assert [page for page in months[1:] if "untouched" not in page.read_text()] == months[-1:]


def test_a_long_history_is_averaged_and_a_channel_never_learnt_has_no_line(monkeypatch, tmp_path):
    monkeypatch.setattr(station, "read_bias_history", lambda _: [history_of(5000)])
    bias, noise = station.history_charts(tmp_path)["NOAA-19"]
    assert [curve.label for curve in bias.curves] == [str(number) for number in range(2, 16)]
    assert len(noise.curves) == 15
    heights = [int(down) for down in re.findall(r" (\d+)", bias.curves[-1].path)]
    assert 100 <= len(heights) <= 101
    assert heights == sorted(heights, reverse=True)


@pytest.fixture(scope="module")
def soundings(short_results):
    return read_soundings_file(short_results / "soundings.nc")


def steps_in(panel):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(panel.image.partition(",")[2]))))


def test_a_rejected_sounding_has_no_colour_of_the_scale(soundings):
    rejected = np.full(len(soundings), int(Fault.POOR_FIT))
    drawing = SoundingMaps(replace(soundings, flags=replace(soundings.flags, temperature=rejected)))
    steps = steps_in(drawing.picker())
    assert steps.min() >= STEPS
    assert (steps == Ink.HATCHING).sum() > 1000
    _, left_out = drawing.of_quantities()
    assert "Temperature at 850 hPa" in left_out


@pytest.mark.parametrize("is_stored_with_kinds", [True, False])
def test_ice_is_in_no_map_of_the_sea(soundings, is_stored_with_kinds):
    assert "Sea temperature" not in SoundingMaps(soundings).of_quantities()[1]
    frozen = replace(
        soundings,
        values=replace(soundings.values, skin_k=np.full(len(soundings), 260.0)),
        surface_kind=np.full(len(soundings), SurfaceKind.SEA_ICE) if is_stored_with_kinds else None,
    )
    assert "Sea temperature" in SoundingMaps(frozen).of_quantities()[1]


def test_a_microwave_sounding_is_never_called_cloudy(soundings):
    cloudy = np.full(len(soundings), int(Fault.CLOUDY))
    microwave = replace(
        soundings,
        fits=tuple(fit for fit in soundings.fits if fit.instrument.is_microwave),
        flags=replace(soundings.flags, surface=cloudy, ozone=cloudy, clear=cloudy),
    )
    section = soundings_section(microwave, has_single_views=False)
    assert "cloudy" not in str(section.quality) + str(section.for_script["faults"])


def test_places_are_said_by_their_hemispheres():
    assert place_in_words(-67.2, 347.5) == "67.2 S, 12.5 W"
    assert place_in_words(-0.01, 139.46) == "0.0 N, 139.5 E"
