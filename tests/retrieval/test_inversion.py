"""The whole retrieval, on radiances that the forward model makes of air that is known."""

from dataclasses import replace

import numpy as np
import pytest

from jobs.files.soundings import soundings_dataset, soundings_in
from retrieval.biases import best_known, no_bias, scan_bias
from retrieval.boxes import Layout
from retrieval.clearing.result import ClearRadiances
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import ForecastCover, first_guess, surface_emissivity
from retrieval.forward import forward_model
from retrieval.forward.emission import emission_of
from retrieval.inversion import methods, prior, products, state
from retrieval.inversion.inputs import inputs_of
from retrieval.inversion.methods import retrieved
from retrieval.inversion.observations import joint_covariance
from retrieval.inversion.pass_survey import surveyed
from retrieval.inversion.radiance_problem import RadianceProblem
from retrieval.matchups.angle_regression import AngleFit
from retrieval.matchups.coefficients import LEVELS_HPA, Correction
from retrieval.soundings import Fault, SurfaceKind
from tovs.instruments import AMSUA, AVHRR, HIRS, MHS, MSU
from tovs.levels import MODEL_HPA, STANDARD_HPA
from tovs.moist_air import height_above_m, precipitable_water_kg_per_m2, virtual_temperature_k
from tovs.satellites import satellite_named

NOAA_19 = satellite_named("NOAA-19")
NOAA_11 = satellite_named("NOAA-11")
JANUARY = np.datetime64("2010-01-15T00:00")
NOISE_K = 0.2
TROPOSPHERE = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)


def layout_at(latitude, longitude, land_fraction=0.0, zenith_deg=20.0, altitude_m=0.0):
    latitude, longitude, land_fraction, zenith_deg, altitude_m = np.broadcast_arrays(
        np.array(latitude, float), longitude, land_fraction, zenith_deg, altitude_m
    )
    count = len(latitude)
    return Layout(
        grid=HIRS,
        line=np.zeros((count, 4), int),
        spot=np.full((count, 4), 20),
        time=np.full(count, JANUARY, "datetime64[ns]"),
        latitude=latitude,
        longitude=longitude * 1.0,
        satellite_zenith_deg=zenith_deg * 1.0,
        solar_zenith_deg=np.full(count, 120.0),
        land_fraction=land_fraction * 1.0,
        altitude_m=altitude_m * 1.0,
        relief_m=np.zeros(count),
    )


def guess_at(layout):
    return first_guess(
        layout.latitude, layout.longitude, JANUARY, layout.land_fraction, layout.altitude_m
    )


def seen_k(instrument, layout, air, emissivity=None, satellite=NOAA_19):
    model = forward_model(satellite, instrument)
    zenith_deg = layout.satellite_zenith_deg
    if emissivity is None:
        emissivity = surface_emissivity(model, air.skin_k, zenith_deg, layout.land_fraction)
    return model.band.temperature_k(model.simulate(air, zenith_deg, emissivity).radiance)


def inputs_from(layout, brightness_k, satellite=NOAA_19, guess=None, imager_share=0.0):
    """`brightness_k` is by instrument, and HIRS's is that of clear sky."""
    count = len(layout)
    everywhere = np.ones(count, bool)
    clear = None
    if HIRS in brightness_k:
        clear = ClearRadiances(
            clear_k=brightness_k[HIRS],
            covariance_k2=np.zeros((count, 19, 19)),
            noise_k=np.full((count, 19), NOISE_K),
            observed_k=brightness_k[HIRS],
            gamma=np.full(count, 2.0),
            used_imager=everywhere,
            sees_ground=everywhere,
            imager_clear_k=brightness_k.get(AVHRR, np.full((count, 3), np.nan)),
            imager_clear_pixels=np.full(count, 4.0),
            imager_coldest_k=np.full(count, np.nan),
            cloud_fraction=np.zeros(count),
            method="qa",
            sounds_above_cloud=~everywhere,
            imager_share=np.full((count, 19), imager_share),
            imager_doubt_k=np.zeros(count),
        )
    sounders = {
        instrument: MappedViews(
            values=values,
            range_among_views=np.zeros(values.shape),
            noise=np.full(values.shape, NOISE_K),
            distance_km=np.zeros(count),
            satellite_zenith_deg=layout.satellite_zenith_deg,
            land_fraction=layout.land_fraction,
        )
        for instrument, values in brightness_k.items()
        if instrument not in (HIRS, AVHRR)
    }
    return inputs_of(satellite, layout, guess or guess_at(layout), "climatology", clear, sounders)


def inputs_of_air(layout, air, instruments):
    return inputs_from(layout, {each: seen_k(each, layout, air) for each in instruments})


def test_the_jacobian_of_every_unknown_agrees_with_finite_differences():
    """Over a cold sea, a warm sea, a coast and high land, through the retrieval's own problem."""
    layout = layout_at([55, 5, 35, 35], [175, 160, 140, 90], [0, 0, 0.5, 1], [0, 50, 30, 20])
    layout = replace(layout, altitude_m=np.array([0, 0, 100, 3000.0]))
    guess = guess_at(layout).atmosphere
    inputs = inputs_of_air(layout, guess, [HIRS, AVHRR, AMSUA, MHS])
    problem = RadianceProblem(guess, inputs.instruments)
    steps = np.full(state.SIZE, 0.5)
    steps[state.WATER] = steps[state.OZONE] = 0.03
    steps[state.EMISSIVITY] = 0.005
    start = np.tile(steps, (len(layout), 1))

    jacobian = problem.linearised(start, np.eye(state.SIZE)).jacobian

    for unknown, step in enumerate(np.diag(steps)):
        change_k = (problem.departure_k(start - step) - problem.departure_k(start + step)) / 2
        expected_k = jacobian[..., unknown] * steps[unknown]
        np.testing.assert_allclose(
            np.nan_to_num(change_k), expected_k, rtol=0.02, atol=0.004, err_msg=f"{unknown=}"
        )


def test_neighbours_borrow_a_jacobian_only_from_a_view_like_their_own():
    """Three views of the sea near nadir, one at the limb, and one of land."""
    layout = layout_at([35] * 5, 140, [0, 0, 0, 0, 1], [5, 10, 15, 55, 10])
    air = guess_at(layout).atmosphere
    instruments = inputs_of_air(layout, air, [AMSUA]).instruments
    at_guess = np.zeros((5, state.SIZE)), np.eye(state.SIZE)

    own = RadianceProblem(air, instruments).linearised(*at_guess)
    shared = RadianceProblem(air, instruments, np.zeros(5, int)).linearised(*at_guess)

    np.testing.assert_allclose(shared.jacobian, own.jacobian[[1, 1, 1, 3, 4]], rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(shared.departure_k, own.departure_k, atol=1e-3)


@pytest.mark.parametrize("method", ["physical", "regression"])
def test_the_stated_departures_are_those_of_the_retrieved_air(method):
    layout = layout_at([35, 35.2, 35.4], 160, zenith_deg=[5, 10, 15])
    air = guess_at(layout).atmosphere
    inputs = inputs_of_air(layout, replace(air, temperature_k=air.temperature_k + 2), [HIRS])

    retrieval = retrieved(inputs, method)

    (fit,) = retrieval.soundings.fits
    exact_k = fit.observed_k - seen_k(HIRS, layout, retrieval.air)
    np.testing.assert_allclose(fit.departure_k, exact_k, atol=0.03)


def test_heights_and_water_are_the_integrals_of_the_profile():
    layout = layout_at([5, 35], [160, 90], [0, 1], altitude_m=[0, 2700])
    air = guess_at(layout).atmosphere

    values = products.quantities_of(air, layout.altitude_m, np.ones((2, len(STANDARD_HPA)), bool))

    virtual_k = virtual_temperature_k(air.temperature_k, air.water_ppmv)
    above_ground_m = height_above_m(virtual_k, MODEL_HPA, air.surface_hpa, STANDARD_HPA)
    water = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, STANDARD_HPA)
    np.testing.assert_allclose(values.height_m - [[0], [2700]], above_ground_m, atol=0.02)
    np.testing.assert_allclose(values.precipitable_water_kg_per_m2, water, rtol=1e-5)


@pytest.mark.parametrize("instrument", [AMSUA, MHS, HIRS], ids=lambda each: each.key)
def test_the_quick_planck_law_agrees_with_the_exact_one(instrument):
    band = forward_model(NOAA_19, instrument).band
    temperature_k = np.linspace(170, 340, 18, dtype=np.float32)

    radiance = emission_of(band).radiance(temperature_k).T

    assert abs(band.temperature_k(radiance) - temperature_k[:, None]).max() < 0.005


def test_a_cold_sea_darkens_at_31_ghz_as_it_warms():
    layout = layout_at([50], 175, zenith_deg=0)
    air = replace(guess_at(layout).atmosphere, skin_k=np.array([277.0]))
    problem = RadianceProblem(air, inputs_of_air(layout, air, [AMSUA]).instruments)

    linear = problem.linearised(np.zeros((1, state.SIZE)), np.eye(state.SIZE))

    assert linear.jacobian[0, AMSUA.index_of(2), state.SKIN] == pytest.approx(-0.5, abs=0.12)


def test_hirs_and_avhrr_share_the_error_of_the_clear_pixels():
    layout = layout_at([30], 160)
    air = guess_at(layout).atmosphere
    brightness_k = {each: seen_k(each, layout, air) for each in (HIRS, AVHRR)}
    inputs = inputs_from(layout, brightness_k, imager_share=0.8)

    covariance = joint_covariance(inputs.instruments)[0]
    skin_error_k = retrieved(inputs, "physical").soundings.errors.skin_k[0]

    # Four clear pixels have an error of 1 K. HIRS rests on them, so it cannot take that away.
    assert covariance[HIRS.index_of(8), -2] == pytest.approx(0.8)
    independent = retrieved(inputs_from(layout, brightness_k), "physical")
    assert skin_error_k > 1.3 * independent.soundings.errors.skin_k[0]


def test_an_instrument_with_no_value_is_not_said_to_be_used():
    layout = layout_at([30], 160)
    amsua_k = seen_k(AMSUA, layout, guess_at(layout).atmosphere)
    inputs = inputs_from(layout, {HIRS: np.full((1, 19), np.nan), AMSUA: amsua_k})
    biases = {each.key: best_known(each, []) for each in (HIRS, AMSUA)}

    soundings = retrieved(surveyed(inputs.less_biases(biases))[0], "physical").soundings

    assert soundings.instrument_titles == "AMSU-A"
    assert soundings.flags.temperature[0] == 0


def test_no_emissivity_comes_out_above_one():
    """Black land that is 12 K warmer than the guess: the brightness must go to the skin."""
    layout = layout_at([-25], 135, land_fraction=1)
    guess = guess_at(layout).atmosphere
    hot = replace(guess, skin_k=guess.skin_k + 12)
    inputs = inputs_from(layout, {AMSUA: seen_k(AMSUA, layout, hot, emissivity=1.0)})

    solution = methods.physical_retrieval(inputs.situation, inputs.instruments)

    model = inputs.instruments[0].model
    emissivity = 0.93 + solution.emissivity_increment @ state.emissivity_shapes(model)
    assert emissivity.max() == pytest.approx(1, abs=0.002)
    assert solution.air.skin_k == pytest.approx(hot.skin_k, abs=2)


def test_radiances_that_need_a_surface_brighter_than_black_fit_poorly():
    layout = layout_at([50, 50], [90, 95], land_fraction=1)
    guess = guess_at(layout)
    brightness_k = {
        HIRS: seen_k(HIRS, layout, guess.atmosphere),
        AMSUA: seen_k(AMSUA, layout, guess.atmosphere, emissivity=np.array([[0.99], [1.12]])),
    }

    soundings = retrieved(inputs_from(layout, brightness_k), "physical").soundings

    assert soundings.chi_square[0] < 0.5
    assert soundings.chi_square[1] > 1.5


def test_air_that_is_held_at_a_limit_is_known_to_be():
    air = guess_at(layout_at([0, 0, 0], 160)).atmosphere
    increment = np.zeros((3, state.SIZE))
    increment[1, state.WATER.start] = -6
    increment[2, state.SKIN] = 100

    is_held = state.is_at_a_limit(state.apply_increment(air, increment), increment)

    assert is_held.tolist() == [False, True, True]


@pytest.mark.parametrize(("instrument", "satellite"), [(AMSUA, NOAA_19), (MSU, NOAA_11)])
def test_the_windows_overrule_the_climate_about_sea_ice(instrument, satellite):
    """Ice and water in the Arctic, and ice in the Bering Sea south of where the climate has any."""
    layout = layout_at([82, 82, 56], [180, 180, 185])
    is_ice = np.array([True, False, True])
    air = replace(guess_at(layout).atmosphere, skin_k=np.where(is_ice, 255, 272.0))
    of_ice = seen_k(instrument, layout, air, 0.9, satellite)
    of_water = seen_k(instrument, layout, air, None, satellite)
    inputs = inputs_from(
        layout, {instrument: np.where(is_ice[:, None], of_ice, of_water)}, satellite
    )

    soundings = retrieved(inputs, "physical").soundings

    assert (soundings.surface_kind == SurfaceKind.SEA_ICE).tolist() == is_ice.tolist()
    assert (soundings.flags.surface & Fault.ICE != 0).tolist() == is_ice.tolist()
    assert soundings.flags.temperature.tolist() == [0, 0, 0]
    np.testing.assert_allclose(soundings.microwave_emissivity.value[is_ice], 0.9, atol=0.08)


def test_snow_is_told_from_bare_land_and_is_no_rain():
    layout = layout_at([48, 48], 20, land_fraction=1)
    air = guess_at(layout).atmosphere
    ghz = forward_model(NOAA_19, AMSUA).ghz
    emissivity = np.array([np.full(15, 0.95), np.interp(ghz, [23.8, 89], [0.92, 0.75])])
    inputs = inputs_from(layout, {AMSUA: seen_k(AMSUA, layout, air, emissivity)})

    soundings = retrieved(inputs, "physical").soundings

    assert soundings.surface_kind.tolist() == [SurfaceKind.LAND, SurfaceKind.SNOW]
    assert soundings.flags.temperature.tolist() == [0, 0]


def test_a_skin_too_cold_for_water_is_ice_where_only_hirs_sees_it():
    layout = layout_at([56, 30], [185, 160])
    guess = guess_at(layout).atmosphere
    air = replace(guess, skin_k=np.array([269.0, guess.skin_k[1]]))

    soundings = retrieved(inputs_of_air(layout, air, [HIRS]), "physical").soundings

    assert soundings.surface_kind.tolist() == [SurfaceKind.SEA_ICE, SurfaceKind.SEA]
    assert soundings.flags.surface[0] & Fault.ICE
    assert soundings.flags.surface[1] == 0


def test_mhs_gives_the_vapour_over_land_and_ice_aloft_costs_only_that():
    layout = layout_at([-25, -25, 50], [135, 135, 90], land_fraction=1)
    guess = guess_at(layout).atmosphere
    drier = replace(guess, water_ppmv=guess.water_ppmv * np.where(MODEL_HPA > 200, 0.6, 1))
    brightness_k = {each: seen_k(each, layout, drier) for each in (AMSUA, MHS)}
    brightness_k[MHS][1] -= [5, 40, 3, 15, 35]  # a storm, which the test for scattering finds
    brightness_k[MHS][2] -= [0, 0, -25, 30, 0]  # over snow only the fit can show a fault

    soundings = retrieved(inputs_from(layout, brightness_k), "physical").soundings

    water = soundings.values.precipitable_water_kg_per_m2
    share_of_guess = water / soundings.first_guess.precipitable_water_kg_per_m2
    assert share_of_guess[0, STANDARD_HPA == 700] == pytest.approx(0.6, abs=0.08)
    assert soundings.flags.temperature.tolist() == [0, 0, 0]
    assert soundings.flags.moisture[0] == 0
    assert (soundings.flags.moisture[1:] & Fault.RAIN).all()
    assert np.isnan(soundings.fit_of(MHS).observed_k[1:]).all()


def test_what_a_forecast_does_not_give_keeps_the_climatologys_error():
    layout = layout_at([40], 160)
    guess = guess_at(layout)
    cover = ForecastCover(np.array([500.0]), np.array([np.nan]), np.array([False]))
    forecast = replace(guess, forecast_top_hpa=np.array([10.0]), known_cover=cover)
    brightness_k = {AMSUA: seen_k(AMSUA, layout, guess.atmosphere)}

    def errors(first):
        situation = inputs_from(layout, brightness_k, guess=first).situation
        return np.sqrt(np.diag(prior.climate_prior_covariance(situation)[0]))

    of_climate = errors(guess)
    of_forecast = errors(forecast)

    at_400_hpa, at_1000_hpa = np.searchsorted(state.TEMPERATURE_HPA, [400, 1000])
    np.testing.assert_allclose(of_forecast[state.WATER], of_climate[state.WATER])
    assert of_forecast[state.PRESSURE] == of_climate[state.PRESSURE]
    assert of_forecast[at_400_hpa] == pytest.approx(1.2)
    assert of_forecast[at_1000_hpa] == pytest.approx(of_climate[at_1000_hpa], rel=0.02)


@pytest.fixture(scope="module")
def weather():
    """150 places over the Pacific, air that is drawn from the prior there, and its radiances."""
    random = np.random.default_rng(3)
    count = 150
    layout = layout_at(
        random.uniform(-45, 45, count),
        random.uniform(-175, -135, count),
        zenith_deg=random.uniform(0, 55, count),
    )
    guess = guess_at(layout).atmosphere
    situation = inputs_of_air(layout, guess, [AMSUA]).situation
    variances, directions = np.linalg.eigh(prior.climate_prior_covariance(situation))
    draws = np.sqrt(np.maximum(variances, 0)) * random.standard_normal(variances.shape)
    air = state.unsaturated(state.apply_increment(guess, (directions @ draws[..., None])[..., 0]))
    brightness_k = {each: seen_k(each, layout, air) for each in (HIRS, AMSUA)}
    for values in brightness_k.values():
        values += NOISE_K * random.standard_normal(values.shape)
    return layout, air, brightness_k


def surveyed_weather(weather, added_k, candidates):
    layout, _, brightness_k = weather
    spoilt_k = {each: values + added_k.get(each, 0) for each, values in brightness_k.items()}
    biases = {each.key: best_known(each, candidates) for each in spoilt_k}
    return surveyed(inputs_from(layout, spoilt_k).less_biases(biases))


def misses(soundings, air):
    """The rms miss from 850 to 300 hPa in K, and in stated errors."""
    true_k = air.temperature_k[:, np.searchsorted(MODEL_HPA, STANDARD_HPA)]
    miss_k = (soundings.values.temperature_k - true_k)[:, TROPOSPHERE]
    scaled = miss_k / soundings.errors.temperature_k[:, TROPOSPHERE]
    return np.sqrt(np.mean(miss_k**2)), np.sqrt(np.mean(scaled**2))


NONE = {each.key: no_bias(each) for each in (HIRS, AMSUA)}
# Of the size that TIROS-N had.
HIRS_BIAS_K = np.array([-3, -1, 0, 1, 3, 3, 1, 0, 0, 0, 1, 3, 2, 3.5, 4, 1, 0, 0, 0])


def test_a_pass_reveals_most_of_an_unknown_bias_and_the_errors_cover_the_rest(weather):
    air = weather[1]
    unbiased, no_faults = surveyed_weather(weather, {}, [NONE])
    inputs, faults = surveyed_weather(weather, {HIRS: HIRS_BIAS_K}, [])

    best = retrieved(unbiased, "physical").soundings
    soundings = retrieved(inputs, "physical").soundings

    fit = soundings.fit_of(HIRS)
    carbon_dioxide = HIRS.indices_of([4, 5, 6, 13, 14, 15])
    assert faults == no_faults == []
    assert not best.fit_of(HIRS).bias_k.any()
    np.testing.assert_allclose(fit.bias_k[0, carbon_dioxide], HIRS_BIAS_K[carbon_dioxide], atol=0.6)
    assert (abs(fit.bias_k[0] - HIRS_BIAS_K) < 3 * fit.bias_error_k[0]).all()
    np.testing.assert_allclose(fit.error_k, best.fit_of(HIRS).error_k)  # the bias is kept apart
    np.testing.assert_allclose(fit.observed_k, weather[2][HIRS] + HIRS_BIAS_K, atol=1e-3)
    assert misses(soundings, air)[0] < misses(best, air)[0] + 0.25
    assert 0.7 < misses(soundings, air)[1] < 1.2
    assert "HIRS: unknown" in soundings.origin.biases


def test_a_large_bias_under_broken_cloud_is_no_faulty_channel(weather):
    layout, _, brightness_k = weather
    hirs_k = brightness_k[HIRS] + HIRS_BIAS_K
    hirs_k[::2, 3:] = np.nan
    inputs = inputs_from(layout, {HIRS: hirs_k, AMSUA: brightness_k[AMSUA]})
    biases = {each.key: best_known(each, []) for each in (HIRS, AMSUA)}

    assert surveyed(inputs.less_biases(biases))[1] == []


@pytest.mark.parametrize("method", ["physical", "regression"])
def test_a_known_bias_is_taken_off_and_named(weather, method):
    known = {HIRS.key: scan_bias(HIRS_BIAS_K[None], np.zeros(19), "from a test in 2010")}
    unbiased, _ = surveyed_weather(weather, {}, [NONE])
    inputs, _ = surveyed_weather(weather, {HIRS: HIRS_BIAS_K}, [known, NONE])

    soundings = retrieved(inputs, method).soundings

    best = retrieved(unbiased, method).soundings
    np.testing.assert_allclose(soundings.values.temperature_k, best.values.temperature_k, atol=0.02)
    assert soundings.origin.biases.startswith("HIRS: from a test in 2010; AMSU-A: none")


def test_a_noisy_channel_is_weighed_down_and_a_failed_one_left_out(weather):
    added_k = np.zeros((150, 15))
    added_k[:, AMSUA.index_of(8)] = 1.5 * np.random.default_rng(4).standard_normal(150)
    added_k[:, AMSUA.index_of(6)] = 25

    inputs, faults = surveyed_weather(weather, {AMSUA: added_k}, [])

    soundings = retrieved(inputs, "physical").soundings
    assert [(fault.channel, fault.is_left_out) for fault in faults] == [(6, True), (8, False)]
    assert faults[1].extra_error_k == pytest.approx(1.5, abs=0.4)
    assert np.isnan(soundings.fit_of(AMSUA).observed_k[:, AMSUA.index_of(6)]).all()
    assert (soundings.flags.temperature == 0).mean() > 0.9
    assert misses(soundings, weather[1])[1] < 1.2


def test_the_regression_flags_radiances_that_fit_no_air(weather):
    layout, _, brightness_k = weather
    spoilt_k = brightness_k[AMSUA].copy()
    spoilt_k[0, AMSUA.index_of(6)] += 10

    soundings = retrieved(inputs_from(layout, {AMSUA: spoilt_k}), "regression").soundings

    assert np.flatnonzero(soundings.flags.temperature & Fault.POOR_FIT).tolist() == [0]
    assert 0.3 < np.median(soundings.chi_square) < 1.5


def test_a_local_correction_changes_the_errors_of_what_it_corrects_alone(weather):
    inputs, _ = surveyed_weather(weather, {}, [NONE])
    shipped = retrieved(inputs, "regression").soundings
    air_mass = int(shipped.air_mass[0])
    # One kelvin warmer, plus three for each kelvin in AMSU-A 6, fitted to four match-ups.
    coefficients = np.outer([3, 1], np.ones(len(LEVELS_HPA["lower"])))
    usual_k = weather[2][AMSUA][:1, AMSUA.index_of(6)]
    fit = AngleFit(coefficients, 0 * coefficients, np.zeros(0))
    correction = Correction("lower", "LRY", air_mass, 4, ("amsua 6",), usual_k, fit)

    soundings = retrieved(inputs, "regression", (correction,)).soundings

    at_500_hpa = STANDARD_HPA == 500
    before_k = shipped.errors.temperature_k[0, at_500_hpa]
    channel_error_k = shipped.fit_of(AMSUA).error_k[0, AMSUA.index_of(6)]
    expected_k = np.sqrt(1.25 * before_k**2 + (3 * channel_error_k) ** 2)
    warming_k = soundings.values.temperature_k - shipped.values.temperature_k
    assert warming_k[0, at_500_hpa] == pytest.approx(1, abs=0.01)
    assert soundings.errors.temperature_k[0, at_500_hpa] == pytest.approx(expected_k, rel=0.01)
    assert soundings.errors.temperature_k[0, -1] == pytest.approx(
        shipped.errors.temperature_k[0, -1]
    )
    np.testing.assert_allclose(warming_k[shipped.air_mass != air_mass], 0, atol=1e-3)


def test_blocks_give_the_soundings_in_their_order(weather, monkeypatch):
    inputs, _ = surveyed_weather(weather, {}, [NONE])
    whole = retrieved(inputs, "physical").soundings
    monkeypatch.setattr(methods, "_BLOCK_SOUNDINGS", 40)

    in_blocks = retrieved(inputs, "physical").soundings

    assert in_blocks.fit_of(AMSUA).channels.tolist() == list(range(1, 16))
    np.testing.assert_array_equal(in_blocks.places.latitude, whole.places.latitude)
    assert np.median(abs(in_blocks.values.temperature_k - whole.values.temperature_k)) < 0.01


@pytest.fixture(scope="module")
def dataset():
    layout = replace(layout_at([30, 35], 160), view_scan_deg=np.zeros(2), line=np.array([[4], [7]]))
    inputs = inputs_of_air(layout, guess_at(layout).atmosphere, [HIRS, AMSUA])
    return soundings_dataset(retrieved(inputs, "physical").soundings)


def test_the_file_has_the_views_and_the_air_near_the_ground(dataset):
    at_925_hpa = dataset.fine_air_temperature.sel(fine_pressure=925)
    at_850_hpa = dataset.fine_air_temperature.sel(fine_pressure=850)

    assert dataset["view"].values.tolist() == [4, 7]
    assert (at_850_hpa == dataset.air_temperature.sel(pressure=850)).all()
    assert ((at_850_hpa < at_925_hpa) & (at_925_hpa < dataset.surface_air_temperature)).all()
    assert (dataset.surface_dew_point < dataset.surface_air_temperature).all()
    assert soundings_dataset(soundings_in(dataset)).identical(dataset)


def test_metpy_takes_the_soundings_once_it_is_told_the_dobson_unit(dataset):
    units = pytest.importorskip("metpy.units").units
    pytest.importorskip("metpy.xarray")
    if "DU" not in units:
        units.define("DU = 446.2 micromole / meter**2")

    quantified = dataset.metpy.quantify()

    ozone = quantified.total_ozone.data.to("millimole / meter**2").magnitude
    celsius = quantified.air_temperature.data.to("degC").magnitude
    np.testing.assert_allclose(ozone, 0.4462 * dataset.total_ozone, rtol=1e-5)
    np.testing.assert_allclose(celsius, dataset.air_temperature - 273.15, atol=1e-3)
