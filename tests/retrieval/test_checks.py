"""The checks of a pass's place and of its instruments, on made-up views with known faults."""

from dataclasses import replace

import numpy as np
import pytest

from orbit.circle import Circle
from orbit.elements import Elements
from orbit.ephemeris import Ephemeris
from orbit.ground import ground_in_views
from orbit.overpasses import overpasses
from orbit.swath import Swath
from orbit.views import locate_lines
from retrieval.checks.air import check_air
from retrieval.checks.findings import Outcome
from retrieval.checks.instruments import ImagerInSpots, compare_instruments
from retrieval.checks.place import check_fits, judge_place
from retrieval.checks.samples import sounder_sample
from retrieval.checks.scan_time import check_scan_time
from retrieval.checks.surface import check_daylight, check_sea_temperature
from retrieval.climatology import climatology_at
from retrieval.collocation.footprints import Misalignment, SpotGeometry
from retrieval.forward import forward_model, sea_emissivity
from tests.retrieval.test_collocation import picture_of
from tovs.instruments import AMSUA, AVHRR, HIRS, MHS
from tovs.satellites import satellite_named
from tovs.times import DAY_S, time_of

NOAA15 = satellite_named("NOAA-15")
ORBIT = Elements(1.0427e9, 14.2, 0.001, 98.6, 250.0, 90.0, 270.0).orbit()
PASS_S = 260.0


@pytest.fixture(scope="module")
def start_s():
    """Of the highest pass over Japan in four days of January."""
    passes = overpasses(ORBIT.states, (35.0, 135.0), ORBIT.epoch_s, ORBIT.epoch_s + 4 * DAY_S, 5)
    highest = max(passes, key=lambda overpass: overpass.highest_deg)
    return (highest.rise_s + highest.set_s - PASS_S) / 2


@pytest.fixture(scope="module")
def circle(start_s):
    return Circle.through(Ephemeris.of(ORBIT, start_s, start_s + PASS_S))


def seen_by(instrument, start_s):
    """The climate under a clear sky, with noise."""
    line_s = start_s + np.arange(0, PASS_S, instrument.line_period_s)
    places = locate_lines(ORBIT.states, instrument, line_s)
    land = ground_in_views(places, instrument.beam_deg).land_fraction.ravel()
    zenith_deg = places.satellite_zenith_angle.ravel()
    air = climatology_at(
        places.latitude.ravel(), places.longitude.ravel(), time_of(start_s), 1013 + 0 * land, land
    )
    model = forward_model(NOAA15, instrument)
    emissivity = sea_emissivity(model, np.maximum(air.skin_k, 272), zenith_deg)
    emissivity = emissivity + land[:, None] * (0.95 - emissivity)
    kelvin = model.band.temperature_k(model.simulate(air, zenith_deg, emissivity).radiance)
    kelvin = kelvin + np.random.default_rng(1).normal(0, 0.1, kelvin.shape)
    return sounder_sample(instrument, line_s, places, kelvin.reshape(*places.latitude.shape, -1))


@pytest.fixture(scope="module")
def hirs(start_s):
    return seen_by(HIRS, start_s)


@pytest.fixture(scope="module")
def amsua(start_s):
    return seen_by(AMSUA, start_s)


def placed_by(circle, sample):
    return replace(sample, places=locate_lines(circle.states, sample.instrument, sample.line_s))


def changed(sample, channels, by_k, lines=slice(None)):
    kelvin = sample.kelvin.copy()
    kelvin[lines, :, sample.instrument.indices_of(channels)] += by_k
    return replace(sample, kelvin=kelvin)


# The place


def test_the_circle_stays_near_the_orbit_for_half_a_turn(circle):
    seconds = circle.middle_s + np.array([-3000, -200, 200, 3000])
    miss_km = np.linalg.norm(circle.states(seconds)[0] - ORBIT.states(seconds)[0], axis=1)
    assert (miss_km < [150, 5, 5, 150]).all()


@pytest.mark.parametrize("instrument", ["hirs", "amsua"])
def test_either_sounder_confirms_the_right_place(request, circle, instrument):
    judgement = judge_place([request.getfixturevalue(instrument)], NOAA15, circle)
    assert judgement.is_confirmed
    assert not judgement.having(Outcome.DISAGREES)


@pytest.mark.parametrize("ahead_s", [-60, 48, 400, 1000, 2000, 3000, -1500, -700])
def test_a_wrong_phase_of_the_orbit_is_refused(circle, hirs, amsua, ahead_s):
    wrong = circle.later(ahead_s)
    judgement = judge_place([placed_by(wrong, hirs), placed_by(wrong, amsua)], NOAA15, wrong)
    assert judgement.is_refused
    if abs(ahead_s) < 100:
        assert judgement.ahead_s == pytest.approx(-ahead_s, abs=AMSUA.line_period_s)


def test_a_small_error_of_the_orbit_is_only_doubted(circle, amsua):
    wrong = circle.later(24)
    judgement = judge_place([placed_by(wrong, amsua)], NOAA15, wrong)
    assert not judgement.is_refused
    assert "160 km further back" in judgement.having(Outcome.DOUBTS)[0].words


def test_coasts_on_the_map_outweigh_a_channel_that_is_too_warm(circle, hirs):
    too_warm = changed(hirs, [8], 12)
    assert check_sea_temperature([too_warm]).outcome is Outcome.DISAGREES
    assert not judge_place([too_warm], NOAA15, circle).is_refused


def test_the_air_is_contradicted_by_two_channels_but_not_by_one(amsua):
    assert check_air([changed(amsua, [6], 20)], NOAA15).outcome is Outcome.AGREES
    assert check_air([changed(amsua, [5, 6], 20)], NOAA15).outcome is Outcome.DISAGREES


@pytest.mark.parametrize(
    ("solar_zenith_deg", "sunlight_k", "outcome"),
    [
        (120, 0, Outcome.AGREES),
        (120, 8, Outcome.DISAGREES),
        (50, 8, Outcome.AGREES),
        (50, 0, Outcome.DISAGREES),
        (88, 0, Outcome.NOT_MADE),
    ],
)
def test_daylight_at_4_um(hirs, solar_zenith_deg, sunlight_k, outcome):
    sun = np.full(hirs.places.latitude.shape, solar_zenith_deg)
    cloudy = changed(hirs, [8], -12)
    sample = replace(cloudy, places=replace(hirs.places, solar_zenith_angle=sun))
    assert check_daylight([changed(sample, [19], sunlight_k)]).outcome is outcome


def test_without_any_view_every_check_says_that_it_was_not_made(circle, hirs):
    judgement = judge_place([changed(hirs, HIRS.channels, np.nan)], NOAA15, circle)
    assert {finding.outcome for finding in judgement.findings} == {Outcome.NOT_MADE}


@pytest.mark.parametrize(
    ("poor", "fitted", "outcome"),
    [(40, 100, Outcome.AGREES), (60, 100, Outcome.DISAGREES), (20, 20, Outcome.NOT_MADE)],
)
def test_the_share_of_poor_fits(poor, fitted, outcome):
    sounding = np.arange(200)
    assert check_fits(sounding < poor, sounding < fitted).outcome is outcome


@pytest.mark.parametrize("late_s", [0.0, 8 / 3, -8.0])
def test_the_delay_of_a_scan_is_read_from_the_coasts(start_s, late_s):
    line_s = start_s + np.arange(0, PASS_S, MHS.line_period_s)

    def land_at(seconds):
        return ground_in_views(locate_lines(ORBIT.states, MHS, seconds), MHS.beam_deg).land_fraction

    window_k = 210 + 50 * land_at(line_s + late_s)
    finding = check_scan_time(MHS, line_s, window_k, land_at(line_s))
    assert float(finding.words.split("seen ")[1].split()[0]) == pytest.approx(late_s, abs=0.2)
    assert finding.outcome is (Outcome.DOUBTS if late_s else Outcome.AGREES)
    assert check_scan_time(MHS, line_s, window_k, 0 * window_k).outcome is Outcome.NOT_MADE


# The instruments against each other


def compared(hirs, microwave=None, imager=None, cycles=(0.5,)):
    return compare_instruments(
        NOAA15, hirs, hirs.line_s[0] + PASS_S * np.array(cycles), microwave, imager
    )


def words_of(comparison, outcome):
    return " ".join(each.words for each in comparison.findings if each.outcome is outcome)


def with_space_raised(hirs, share, lines=slice(None)):
    band = forward_model(NOAA15, HIRS).band
    radiance = (band.radiance(hirs.kelvin) - share * band.radiance(288.0)) / (1 - share)
    kelvin = hirs.kelvin.copy()
    kelvin[lines] = band.temperature_k(np.where(radiance > 0, radiance, np.nan))[lines]
    return replace(hirs, kelvin=kelvin)


def test_sound_instruments_lose_nothing(hirs, amsua):
    comparison = compared(hirs, amsua)
    assert not comparison.refused
    assert "from AMSU-A" in words_of(comparison, Outcome.AGREES)


def test_a_single_cycle_that_nothing_can_check_is_reported(hirs):
    assert "one cycle" in words_of(compared(hirs), Outcome.NOT_MADE)


def test_amsua_finds_the_moon_in_the_only_view_of_space(hirs, amsua):
    comparison = compared(with_space_raised(hirs, 0.02), amsua)
    assert list(comparison.refused) == [HIRS]
    assert comparison.refused[HIRS].all()


def test_a_spoilt_cycle_costs_only_the_lines_that_rest_on_it(hirs, amsua):
    spoilt = with_space_raised(hirs, 0.03, lines=slice(0, 12))
    refused = compared(spoilt, amsua, cycles=(0, 0.5, 1)).refused[HIRS]
    assert refused[1:20].all()
    assert not refused[21:].any()


def test_what_all_cycles_share_is_a_bias_and_is_only_doubted(hirs, amsua):
    comparison = compared(with_space_raised(hirs, 0.025), amsua, cycles=(0, 0.5, 1))
    assert not comparison.refused
    assert "from AMSU-A" in words_of(comparison, Outcome.DOUBTS)


@pytest.mark.parametrize(("faulty", "channel"), [(HIRS, 2), (AMSUA, 9), (AMSUA, 7)])
def test_a_failed_upper_channel_alone_is_left_out(hirs, amsua, faulty, channel):
    samples = {HIRS: hirs, AMSUA: amsua}
    samples[faulty] = changed(samples[faulty], [channel], 12)
    refused = compared(samples[HIRS], samples[AMSUA]).refused
    assert list(refused) == [faulty]
    assert faulty.channels[refused[faulty].all(axis=0)].tolist() == [channel]
    assert refused[faulty].any(axis=0).sum() == 1


def clouds_k(line, pixel):
    """Waves of 150 to 250 pixels, from high cloud to a warm sea."""
    return 258 + 14 * np.sin(line / 40 + pixel / 25) + 14 * np.sin(line / 30 - pixel / 37)


@pytest.fixture(scope="module")
def cloudy(start_s, hirs):
    """HIRS with those clouds in its windows, the picture of them, and the spots in it."""
    geometry = SpotGeometry.of(Swath(ORBIT.states, start_s), hirs.line_s, HIRS.beam_deg / 4)
    spots = geometry.footprints(Misalignment())
    kelvin = hirs.kelvin.copy()
    kelvin[..., HIRS.indices_of([8, 10])] = clouds_k(spots.line, spots.pixel)[..., None]
    lines = round(PASS_S / AVHRR.line_period_s)
    return replace(hirs, kelvin=kelvin), clouds_k(*np.indices((lines, AVHRR.spots))), spots


def compared_with_picture(hirs, picture_k, spots):
    return compared(hirs, imager=ImagerInSpots(picture_of(picture_k), spots, has_landmarks=False))


def test_windows_that_agree_lose_nothing(cloudy):
    comparison = compared_with_picture(*cloudy)
    assert not comparison.refused
    assert not comparison.refused_imager_lines


@pytest.mark.parametrize(("first", "end"), [(500, 900), (0, 400), (700, 790)])
def test_a_slip_of_avhrr_costs_exactly_its_lines(cloudy, first, end):
    hirs, picture_k, spots = cloudy
    slipped_k = picture_k.copy()
    slipped_k[first:end] = np.roll(picture_k[first:end], 90, axis=1)
    comparison = compared_with_picture(hirs, slipped_k, spots)
    assert comparison.refused_imager_lines == [(first, end)]
    assert not comparison.refused


def test_a_slip_of_hirs_is_not_laid_to_avhrr(cloudy):
    hirs, picture_k, spots = cloudy
    kelvin = hirs.kelvin.copy()
    kelvin[10:15] = np.roll(kelvin[10:15], 3, axis=1)
    comparison = compared_with_picture(replace(hirs, kelvin=kelvin), picture_k, spots)
    assert np.flatnonzero(comparison.refused[HIRS].all(axis=1)).tolist() == [10, 11, 12, 13, 14]
    assert not comparison.refused_imager_lines


def test_avhrr_finds_the_moon_too(cloudy):
    hirs, picture_k, spots = cloudy
    comparison = compared_with_picture(with_space_raised(hirs, 0.02), picture_k, spots)
    assert comparison.refused[HIRS].all()


@pytest.mark.parametrize("fault", ["offset", "noise"])
def test_a_failed_window_channel_of_hirs_alone_is_left_out(cloudy, fault):
    hirs, picture_k, spots = cloudy
    kelvin = hirs.kelvin.copy()
    window_k = kelvin[..., HIRS.index_of(8)]
    noise_k = np.random.default_rng(2).normal(250, 10, window_k.shape)
    window_k[:] = window_k - 12 if fault == "offset" else noise_k
    comparison = compared_with_picture(replace(hirs, kelvin=kelvin), picture_k, spots)
    assert HIRS.channels[comparison.refused[HIRS].any(axis=0)].tolist() == [8]
    assert not comparison.refused_imager_lines
