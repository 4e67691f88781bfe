"""The cloud of single views, on simulated radiances of real ascents."""

import pytest
import xarray as xr


@pytest.mark.parametrize("name", ["sondes_noaa19", "sondes_noaa11"])
def test_clear_views_are_told_from_cloudy_ones(shared, processed, name):
    folder = processed(shared / f"views/{name}.nc", "--biases", "none", "--products", "soundings")
    soundings = xr.load_dataset(folder / "soundings.nc")
    amount = xr.load_dataset(shared / f"views/{name}.truth.nc").cloud_amount.values[soundings.view]
    assert soundings.is_clear[amount == 0].mean() > 0.6
    assert soundings.is_clear[amount > 0.3].mean() < 0.15
