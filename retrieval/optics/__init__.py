"""The optical properties of cloud, by the Meteorological Satellite Center's Technical Note 63."""
