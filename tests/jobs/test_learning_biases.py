"""Radiance biases from a weather field, by `tovs train` and by a chain, on simulated passes."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

from jobs.commands.cli import main
from jobs.files.bias_history import read_bias_history
from jobs.files.coefficients import read_coefficients
from jobs.simulator.truth import errors_of
from retrieval.biases import shipped_biases
from tovs.errors import InputError
from tovs.instruments import HIRS
from tovs.satellites import satellite_named

TIROS_N_K = {
    key: dict(enumerate(bias.by_position_k.mean(axis=0).round(2).tolist(), start=1))
    for key, bias in shipped_biases(satellite_named("TIROS-N")).items()
}
CHANNEL_15 = HIRS.index_of(15)


def tovs(*words):
    return main([str(word) for word in words])


def noaa7(simulated, day, **more):
    time = f"1983-10-{day}T17:40:00"
    plan = {"with_imager": False, "minutes": 4, "station": (30.0, 160.0)}
    return simulated(seed=day, overhead_time=time, **plan, **more)


@pytest.fixture(scope="module")
def passes(simulated):
    return [noaa7(simulated, day, bias_k=TIROS_N_K) for day in (10, 13)]


@pytest.fixture(scope="module")
def chain(passes, tmp_path_factory):
    station = tmp_path_factory.mktemp("station")
    for kind in ("recording", "weather"):
        (station / kind).mkdir()
        for made in passes:
            shutil.copy(getattr(made, kind), station / kind)
    options = ["--orbit", *(made.orbit for made in passes), "--constants", passes[0].constants]
    options += ["--first-guess", station / "weather", "--products", "soundings", "--settle-time", 0]
    assert tovs("chain", station / "recording", *options, "--out", station / "out") == 0
    return station / "out"


def test_a_chain_learns_from_earlier_cycles_alone(chain):
    first, second = (xr.load_dataset(path) for path in sorted(chain.glob("passes/*/soundings.nc")))
    assert "chain" not in first.attrs["biases"]
    assert "learnt by the chain from its forecasts, up to 1983-10-1" in second.attrs["biases"]

    for _ in ("from the cycles' files", "from what was remembered of them"):
        (hirs,) = (own for own in read_bias_history(chain) if own.instrument == HIRS)
        assert len(hirs.time) == 2
        np.testing.assert_allclose(hirs.bias_k[:, CHANNEL_15], TIROS_N_K["hirs"][15], atol=0.3)
        assert np.isnan(hirs.bias_k[:, HIRS.index_of(8)]).all()
        assert ((hirs.noise_k > 0) & (hirs.noise_k < 5)).all()


def test_training_takes_tiros_n_s_biases_out_of_a_pass_that_it_did_not_see(
    chain, passes, simulated, tmp_path, record_property
):
    seen, unseen = passes
    own = tmp_path / "own.json"
    assert tovs("train", chain, "--first-guess", seen.weather, "--out", own) == 0

    def error_k(made, *more):
        options = ["--orbit", made.orbit, "--constants", made.constants, "--products", "soundings"]
        out = tmp_path / made.recording.parent.name
        assert tovs("run", made.recording, *options, *more, "--out", out) == 0
        soundings = xr.load_dataset(next(out.glob("passes/*/soundings.nc")))
        stated = soundings.air_temperature_error.sel(pressure=slice(850, 300))
        stated_k = float(np.sqrt((stated[soundings.temperature_qc == 0] ** 2).mean()))
        return errors_of(soundings, made.world)["temperature, 850 to 300 hPa"].rms, stated_k

    unbiased_k, _ = error_k(noaa7(simulated, 13), "--biases", "none")
    ignored_k, _ = error_k(unseen, "--biases", "none")
    # Untrained, the retrieval takes off the part of a bias that the pass itself reveals.
    before_k, stated_before_k = error_k(unseen)
    after_k, _ = error_k(unseen, "--coefficients", own)
    record_property(
        "figures", np.round([unbiased_k, ignored_k, before_k, stated_before_k, after_k], 2).tolist()
    )
    assert unbiased_k + 0.3 < ignored_k
    assert after_k + 0.1 < before_k < min(ignored_k, 1.2 * stated_before_k)
    assert after_k < unbiased_k + 0.15

    content = json.loads(own.read_text())
    content["satellites"]["NOAA-7"]["field_biases"]["hirs"]["by_position_k"].pop()
    own.write_text(json.dumps(content))
    with pytest.raises(InputError, match="not a whole set"):
        read_coefficients(own)


def test_a_field_of_other_days_is_refused_with_its_dates(chain, passes, tmp_path, capsys):
    period = ["--start", "1983-10-12"]
    own = tmp_path / "own.json"
    assert tovs("train", chain, "--first-guess", passes[0].weather, *period, "--out", own) == 1
    assert "1983-10-10" in capsys.readouterr().err
    assert not own.exists()
