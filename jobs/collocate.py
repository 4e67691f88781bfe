"""The job that looks into each HIRS spot with AVHRR, and maps other sounders to the soundings."""

from jobs.files.alignment import read_alignment
from jobs.files.background import Background, has_background, read_background
from jobs.files.collocation import Collocation, write_collocation
from jobs.files.imager import has_imager, open_imager
from jobs.files.instrument import (
    has_instrument,
    has_located_relative_msu,
    read_instrument,
    read_located_relative_msu,
)
from jobs.files.mapped import write_mapped, write_mapped_relative_msu
from jobs.files.received import has_single_views, read_received
from jobs.runner.task import Task
from retrieval.boxes import Layout
from retrieval.collocation.expectation import expectation_of, sounding_of_spots
from retrieval.collocation.footprints import SpotGeometry
from retrieval.collocation.low_cloud import without_low_cloud
from retrieval.collocation.other_sounders import map_to_soundings, noise_in_kelvin
from retrieval.collocation.spots import spot_statistics, window_band
from tovs.instruments import HIRS, MSU, SOUNDERS, Instrument
from tovs.times import seconds_of


def run(task: Task) -> None:
    """Write collocation.nc if there are HIRS and AVHRR, and map each other sounder."""
    if not has_background(task):
        return
    background = read_background(task)
    if has_imager(task) and has_instrument(task, HIRS):
        _look_into_hirs_spots(task, background)
    for instrument in SOUNDERS:
        if instrument is HIRS:
            continue  # its spots come to the soundings through the cloud clearing
        if instrument is MSU and has_located_relative_msu(task):
            _map_relative_msu(task, background.layout)
        elif has_instrument(task, instrument):
            _map_sounder(task, instrument, background.layout)


def _look_into_hirs_spots(task: Task, background: Background) -> None:
    hirs = read_instrument(task, HIRS)
    imager = open_imager(task)
    alignment = read_alignment(task)
    time = hirs.views.scan.time
    field_of_view_deg = HIRS.field_of_view_deg(task.satellite.name)
    geometry = SpotGeometry.of(imager.swath, seconds_of(time), field_of_view_deg)
    footprints = geometry.footprints(alignment.hirs_offset)
    expected = expectation_of(
        imager.picture,
        hirs.places,
        hirs.ground.land_fraction,
        sounding=sounding_of_spots(background.layout, len(time)),
        guess=background.imager,
        skin_k=background.guess.atmosphere.skin_k,
    )
    band = window_band(imager.picture)
    statistics = spot_statistics(imager.picture, footprints, expected)
    collocation = Collocation(
        statistics=without_low_cloud(statistics, band, expected),
        window_band=band,
        time=time,
        latitude=hirs.places.latitude,
        longitude=hirs.places.longitude,
        satellite_name=task.satellite.name,
        misalignment=alignment.misalignment,
    )
    write_collocation(task, collocation)


def _map_sounder(task: Task, instrument: Instrument, soundings: Layout) -> None:
    located = read_instrument(task, instrument)
    views = located.views
    own_scan_deg = read_received(task, instrument).scan_deg if has_single_views(task) else None
    mapped = map_to_soundings(
        instrument,
        soundings,
        line_s=seconds_of(views.scan.time),
        places=located.places,
        land_fraction=located.ground.land_fraction,
        values=views.brightness_temperature_k,
        noise=noise_in_kelvin(views.noise, views.scan.band),
        own_scan_deg=own_scan_deg,
    )
    write_mapped(task, instrument, mapped)


def _map_relative_msu(task: Task, soundings: Layout) -> None:
    located = read_located_relative_msu(task)
    views = located.views
    mapped = map_to_soundings(
        MSU,
        soundings,
        line_s=seconds_of(views.scan.time),
        places=located.places,
        land_fraction=located.ground.land_fraction,
        values=views.warm_share,
        noise=views.noise,
    )
    write_mapped_relative_msu(task, mapped)
