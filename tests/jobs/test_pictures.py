import configparser
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image
from pyproj import Transformer

from jobs.files import columns
from jobs.files.imager import open_imager
from jobs.files.pictures import read_contents
from jobs.pages.pictures.canvas import Canvas, Dots
from jobs.pages.pictures.colours import usual_range
from jobs.pages.pictures.composites import composites_of
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import number_axis
from jobs.pages.pictures.sheet import Bending, Sheet, parts_of
from jobs.simulator.flight import elements_of
from jobs.simulator.plan import Plan
from retrieval.soundings import Fault
from tovs.land import is_land
from tovs.sphere import KM_PER_DEGREE, distance_km

ROOT = Path(__file__).resolve().parents[2]


def test_a_colour_scale_leaves_out_the_extremes_and_never_closes():
    assert usual_range(np.append(np.arange(101.0), np.nan)) == (1, 99)
    assert usual_range(np.full(3, 280.0)) == (279.5, 280.5)
    assert usual_range(np.full(3, np.nan)) == (0, 1)


def test_an_axis_of_temperature_has_round_ticks_in_both_units():
    axis = number_axis(270, 295, "K", is_temperature=True, most=3)
    assert [(tick.label, tick.share) for tick in axis.ticks][1] == ("280", 0.4)
    assert [tick.label for tick in axis.celsius_ticks] == ["0", "10", "20"]
    assert axis.celsius_ticks[0].share == pytest.approx(3.15 / 25)


def test_a_pass_over_the_date_line_gets_a_regional_map_of_its_own_size():
    longitude = np.array([175.0, -175])
    chart = Map(np.zeros(2), longitude)
    x_km = chart.project(np.zeros(2), longitude)[:, 0]
    assert not chart.is_global
    assert x_km == pytest.approx([-5 * KM_PER_DEGREE, 5 * KM_PER_DEGREE], abs=1)


def test_a_whole_orbit_gets_a_map_of_the_world():
    chart = Map(np.array([80.0, 0, -80, 0]), np.array([0.0, 10, 20, -170]))
    assert chart.is_global
    assert chart.sides_km == pytest.approx([360 * KM_PER_DEGREE, 180 * KM_PER_DEGREE], rel=2e-3)
    assert {"60°S", "30°N"} <= {tick.label for tick in chart.graticule.y_axis.ticks}


def test_a_cell_shows_the_nearest_place_within_reach():
    latitude = np.array([0, 0, np.nan])
    longitude = np.array([-0.5, 0.5, 0])
    canvas = Canvas(Map(latitude, longitude), cell_km=5)
    raster = Dots(canvas, latitude, longitude, radius_km=80).raster(np.array([1.0, 2, 3]))
    probes = canvas.map.project(np.zeros(4), np.array([-1.35, -0.1, 0.1, 1.1]))
    column, row = canvas.cells_at(probes).astype(int).T
    np.testing.assert_array_equal(raster[row, column], [np.nan, 1, 2, 2])


def test_a_long_recording_is_cut_into_equal_parts():
    assert parts_of(5400) == [range(5400)]
    assert parts_of(15_000) == [range(5000), range(5000, 10_000), range(10_000, 15_000)]


@pytest.fixture
def imager(short_results, task_in):
    return open_imager(task_in(short_results))


@pytest.mark.parametrize("minutes_later", [0, 25, 50])  # southbound, at the pole, northbound
def test_a_sheet_has_north_up_and_even_columns_and_bends_into_place(imager, minutes_later):
    states = elements_of(Plan(minutes=3)).orbit("").states
    swath = replace(imager.swath, states=states, start_s=imager.swath.start_s + 60 * minutes_later)
    sheet = Sheet(swath, range(5400), step=4)
    middle = swath.views(sheet.lines[[0, -1]], np.array(1024))
    assert middle.latitude[0] > middle.latitude[1]
    across = swath.views(np.array(2700), sheet.pixels[::40])
    steps_km = distance_km(
        across.latitude[1:], across.longitude[1:], across.latitude[:-1], across.longitude[:-1]
    )
    assert steps_km == pytest.approx(40 * sheet.cell_km, rel=0.03)

    # Each cell holds its own number, so the map tells which pixel came to lie where.
    canvas = Canvas(sheet.map, 4.0)
    numbers = np.arange(np.prod(sheet.size), dtype=np.int32).reshape(sheet.size[::-1])
    bent = np.concatenate(list(Bending(sheet, canvas).strips(Image.fromarray(numbers), -1)))
    assert (bent >= 0).sum() * 4.0**2 == pytest.approx(numbers.size * sheet.cell_km**2, rel=0.04)
    row, column = np.argwhere(bent >= 0)[::499].T
    sheet_row, sheet_column = np.divmod(bent[row, column], sheet.size[0])
    seen = swath.views(sheet.lines[sheet_row], sheet.pixels[sheet_column])
    drawn_km = canvas.km_at(np.column_stack([column, row]) + 0.5)
    miss_km = np.linalg.norm(sheet.map.project(seen.latitude, seen.longitude) - drawn_km, axis=1)
    assert miss_km.max() < 1.3 * sheet.cell_km


def test_the_pictures_are_listed_and_linked(short_results, task_in):
    listed = [
        name for each in read_contents(task_in(short_results)) for name in each.files.values()
    ]
    expected = "night_fog.png", "infrared.tif", "sea_temperature.png", "hirs_08.png", "msu.tif"
    assert {f"pictures/{name}" for name in expected} <= set(listed)
    assert "pictures/natural_colour.png" not in listed
    report = (short_results / "report.html").read_text("utf-8")
    assert all((short_results / name).is_file() and f'href="{name}"' in report for name in listed)
    assert Image.open(short_results / "pictures/infrared.png").width > 2600


def sampled(path, latitude, longitude):
    """(place, band) of a GeoTIFF, as GDAL places it."""
    with rasterio.open(path) as file:
        x, y = Transformer.from_crs(4326, file.crs.to_wkt()).transform(latitude, longitude)
        row, column = rasterio.transform.rowcol(file.transform, x.ravel(), y.ravel())
        return file.read()[:, row, column].T


def test_the_sea_temperature_is_the_simulated_one_with_no_land_in_it(short_results, short_pass):
    hirs = xr.load_dataset(short_results / "hirs.nc")
    latitude = hirs.latitude.values.ravel()
    longitude = hirs.longitude.values.ravel()
    kelvin = sampled(short_results / "pictures/sea_temperature.tif", latitude, longitude)[:, 0]
    has_value = np.isfinite(kelvin)
    assert has_value.sum() > 100
    assert not is_land(latitude, longitude)[has_value].any()
    error_k = (kelvin - short_pass.world.air(latitude, longitude, over_land=False).skin_k)[
        has_value
    ]
    assert np.sqrt(np.mean(error_k**2)) < 0.6


def test_a_sounding_that_fits_poorly_gives_no_clear_column(
    short_results, imager, task_in, monkeypatch
):
    line, pixel = np.array([500.0]), np.array([400.0])
    task = task_in(short_results)
    with_soundings = columns.columns_over(task, imager, line, pixel, is_all_sea=True)
    soundings = columns.read_soundings(task)
    soundings.flags.temperature[:] = Fault.POOR_FIT
    monkeypatch.setattr(columns, "read_soundings", lambda _: soundings)
    with_poor_fits = columns.columns_over(task, imager, line, pixel, is_all_sea=True)
    monkeypatch.setattr(columns, "has_retrieved", lambda _: False)
    with_none = columns.columns_over(task, imager, line, pixel, is_all_sea=True)
    np.testing.assert_array_equal(with_poor_fits.air.temperature_k, with_none.air.temperature_k)
    assert abs(with_soundings.air.temperature_k - with_none.air.temperature_k).max() > 0.5


def test_rasterio_finds_cape_inubo_within_2_km(simulated, processed):
    """The cape east of Tokyo, whose lighthouse is at 35.708 N, 140.869 E."""
    clear = simulated(minutes=0.6, cloudiness=0.0)
    folder = processed(clear.recording, *clear.options, "--products", "pictures")
    latitude, longitude = np.mgrid[35.66:35.78:0.002, 140.75:141.0:0.002].reshape(2, -1)
    steps = sampled(folder / "pictures/infrared.tif", latitude, longitude)[:, 0].astype(float)
    # At night the land is colder than the sea.
    is_cape = steps < (steps.min() + steps.max()) / 2
    assert 5 < np.ptp(steps) < 40
    tip = np.flatnonzero(is_cape & (longitude > longitude[is_cape].max() - 0.005))
    miss_km = distance_km(latitude[tip].mean(), longitude[tip].mean(), 35.708, 140.869)
    assert miss_km < 2


def test_a_sounders_geotiff_holds_its_temperatures(short_results):
    hirs = xr.load_dataset(short_results / "hirs.nc")
    kelvin = sampled(
        short_results / "pictures/hirs.tif", hirs.latitude.values, hirs.longitude.values
    )
    np.testing.assert_allclose(
        kelvin, hirs.brightness_temperature.values.reshape(-1, 19), atol=0.01
    )


def test_fog_stands_out_at_night_and_a_lost_line_is_black(imager):
    picture = imager.picture
    sheet = Sheet(imager.swath, range(64))

    def count_for(channel, kelvin):
        return np.nanargmin(abs(picture.temperature_tables[channel - 3, 0] - kelvin))

    counts = np.zeros((5, picture.lines, 2048), np.uint16)
    for channel in (3, 4, 5):
        counts[channel - 1, :60] = count_for(channel, 280)
    counts[2, :20] = count_for(3, 276)  # as fog of the ground's own temperature gives
    night, _ = (make() for make in composites_of(replace(picture, counts=counts), sheet))
    _, green, _ = np.asarray(night.image)[np.argsort(sheet.lines), 1000].T.astype(int)
    assert green[10] > green[40] + 100
    assert green[62] == 0


def test_without_rasterio_the_pngs_are_made_and_the_extra_is_named(
    short_results, task_in, monkeypatch, tmp_path
):
    from jobs import pictures as job

    folder = tmp_path / "passes" / short_results.name
    shutil.copytree(short_results, folder, ignore=shutil.ignore_patterns("avhrr*", "pictures"))
    monkeypatch.setitem(sys.modules, "rasterio", None)
    task = task_in(folder)
    job.run(task)
    assert any('pip install -e ".[geotiff]"' in note.remedy for note in task.notes)
    assert {path.suffix for path in folder.glob("pictures/*")} == {".png", ".json"}


USE_SATPY = """
import json, sys
import numpy as np
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

scene = Scene(reader="tovs_avhrr", filenames=[sys.argv[1]])
scene.load(["4", 12.0, "night_fog", "solar_zenith_angle"])
longitude, latitude = scene["4"].attrs["area"].get_lonlats()
colours = get_enhanced_image(scene["night_fog"]).data[:, :50]
print(json.dumps({
    "names": scene.available_dataset_names(),
    "sensor": scene["4"].attrs["sensor"],
    "start": str(scene.start_time),
    "pixel": [float(each[100, 700]) for each in (scene["4"], scene[12.0], latitude, longitude)],
    "bands": colours.sizes["bands"],
    "spread": float(np.nanstd(colours)),
}))
"""


def test_satpy_finds_the_reader_by_its_entry_point_and_makes_a_composite(short_results, tmp_path):
    setup = configparser.ConfigParser(interpolation=None)
    setup.read(ROOT / "setup.cfg")
    installed = tmp_path / "tovs_under_test-0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: tovs_under_test\nVersion: 0\n")
    groups = [f"[{name}]{lines}\n" for name, lines in setup["options.entry_points"].items()]
    (installed / "entry_points.txt").write_text("".join(groups))
    script = f"import sys; sys.path += {[str(tmp_path), str(ROOT)]!r}\n{USE_SATPY}"
    finished = subprocess.run(
        [sys.executable, "-c", script, short_results / "avhrr.nc"], capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    found = json.loads(finished.stdout)

    with xr.open_dataset(short_results / "avhrr.nc") as avhrr:
        pixel = avhrr.isel(line=100, spot=700).sel(channel=[4, 5]).load()
    expected = [*pixel.brightness_temperature.values, pixel.latitude, pixel.longitude]
    assert found["pixel"] == pytest.approx([float(value) for value in expected], abs=1e-3)
    assert [name for name in found["names"] if len(name) < 3] == ["1", "2", "3", "4", "5"]
    assert (found["sensor"], found["bands"], found["start"][:10]) == ("avhrr-2", 3, "1983-10-20")
    assert found["spread"] > 0.1
