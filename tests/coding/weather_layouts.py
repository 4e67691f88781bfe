"""One weather field, written as each archive lays it out. Only the layouts are the archives'."""

import numpy as np
import xarray as xr

TIMES = np.array(["2003-04-05T12", "2003-04-05T18"], "datetime64[s]")
LEVELS_HPA = np.array([1000, 850, 700, 500, 400, 300, 200, 100.0])
LATITUDES = np.arange(-90, 91, 30.0)
LONGITUDES = np.arange(0, 360, 30.0)
_KELVIN = np.array([299, 291, 284, 268, 258, 243, 221, 194.0])


def weather(hours, latitude, longitude):
    """Profiles (..., level) and surface values (...), in K, kg/kg and Pa, `hours` after the start.

    All are linear in time and latitude, and in longitude on each side of 0 and 180 degrees.
    """
    change = hours / 3 + latitude / 30 + abs((longitude + 180) % 360 - 180) / 90
    aloft = np.asarray(change)[..., None]
    return {
        "t": _KELVIN + aloft,
        "q": 0.015 * (LEVELS_HPA / 1000) ** 3 * (1 + aloft / 20),
        "o3": 5e-5 / LEVELS_HPA * (1 + aloft / 50),
        "skin": 300 + change,
        "msl": 101000 + 100 * change,
    }


def _dataset(names, dimensions, longitudes=LONGITUDES):
    """`names` gives each quantity its name and attributes. There are no coordinates yet."""
    time, level, row, column = dimensions
    values = weather(*np.meshgrid([0, 6], LATITUDES, longitudes, indexing="ij"))
    dataset = xr.Dataset()
    for quantity, (name, attributes) in names.items():
        along = (time, row, column, level)[: values[quantity].ndim]
        dataset[name] = (along, values[quantity].astype("f4"), attributes)
    north = (row, LATITUDES, {"units": "degrees_north"})
    east = (column, longitudes, {"units": "degrees_east"})
    return dataset.transpose(*dimensions).assign_coords({row: north, column: east})


def _since(start, unit):
    return (TIMES - np.datetime64(start)) / np.timedelta64(1, unit)


def _marked(units, standard_name):
    return {"units": units, "standard_name": standard_name}


def era5():
    names = {
        "t": ("t", _marked("K", "air_temperature")),
        "q": ("q", _marked("kg kg**-1", "specific_humidity")),
        "o3": ("o3", _marked("kg kg**-1", "mass_fraction_of_ozone_in_air")),
        "skin": ("skt", _marked("K", "unknown")),
        "msl": ("msl", _marked("Pa", "air_pressure_at_mean_sea_level")),
    }
    dataset = _dataset(names, ("valid_time", "pressure_level", "latitude", "longitude"))
    time_marks = _marked("seconds since 1970-01-01", "time")
    dataset = dataset.assign_coords(
        valid_time=("valid_time", _since("1970-01-01", "s").astype(int), time_marks),
        pressure_level=("pressure_level", LEVELS_HPA, _marked("hPa", "air_pressure")),
        expver=("valid_time", ["0001", "0001"]),
        number=0,
    )
    return [dataset.isel(latitude=slice(None, None, -1))]


def gfs_by_thredds():
    """Variables have axes of their own, and layers above the ground are in pascals too."""
    names = {
        "t": ("Temperature_isobaric", {"units": "K"}),
        "q": ("Specific_humidity_isobaric", {"units": "kg/kg"}),
        "o3": ("Ozone_Mixing_Ratio_isobaric", {"units": "kg/kg"}),
        "skin": ("Temperature_surface", {"units": "K"}),
        "msl": ("Pressure_reduced_to_MSL_msl", {"units": "Pa"}),
    }
    dataset = _dataset(names, ("time1", "isobaric", "lat", "lon"))
    hours = "Hour since 2003-04-05T00:00:00Z"
    humidity = dataset.Specific_humidity_isobaric.rename(time1="time", isobaric="isobaric4")
    dataset["Specific_humidity_isobaric"] = humidity[::-1, ::-1]
    layer = "pressure_difference_layer"
    decoy = (dataset.Temperature_surface - 9).expand_dims(layer, 1)
    decoy.attrs = _marked("K", "air_temperature")
    reference = ("time1", [0.0, 0], _marked(hours, "forecast_reference_time"))
    dataset = xr.Dataset({"reftime": reference, f"Temperature_{layer}": decoy}).merge(dataset)
    axes = {
        "time1": ("time1", [12.0, 18], _marked(hours, "time")),
        "time": ("time", [18.0, 12], _marked(hours, "time")),
        "isobaric": ("isobaric", 100 * LEVELS_HPA, {"units": "Pa"}),
        "isobaric4": ("isobaric4", 100 * LEVELS_HPA[::-1], {"units": "Pa"}),
        layer: (layer, [1500.0], {"units": "Pa"}),
    }
    return [dataset.assign_coords(axes)]


def gfs_by_grads():
    """The units are in the long names, and days count from the year 1 of the Julian calendar."""
    names = {
        "t": ("tmpprs", {"long_name": "** (1000 850 700.. 100) temperature [k] "}),
        "q": ("spfhprs", {"long_name": "** (1000 850 700.. 100) specific humidity [kg/kg] "}),
        "o3": ("o3mrprs", {"long_name": "** (1000 850 700.. 100) ozone mixing ratio [kg/kg] "}),
        "skin": ("tmpsfc", {"long_name": "** surface temperature [k] "}),
        "msl": ("prmslmsl", {"long_name": "** mean sea level pressure reduced to msl [pa] "}),
    }
    dataset = _dataset(names, ("time", "lev", "lat", "lon"))
    days = ("time", _since("0001-01-01", "D") + 2, {"units": "days since 1-1-1 00:00:0.0"})
    return [dataset.assign_coords(time=days, lev=("lev", LEVELS_HPA, {"units": "millibar"}))]


def merra2():
    """The surface has a file of its own, and longitudes run from -180."""
    names = {
        "t": ("T", _marked("K", "air_temperature")),
        "q": ("QV", _marked("kg kg-1", "specific_humidity")),
        "o3": ("O3", _marked("kg kg-1", "ozone_mass_mixing_ratio")),
        "skin": ("TS", _marked("K", "surface_skin_temperature")),
        "msl": ("SLP", _marked("Pa", "sea_level_pressure")),
    }
    dataset = _dataset(names, ("time", "lev", "lat", "lon"), LONGITUDES - 180)
    minutes = ("time", [720, 1080], {"units": "minutes since 2003-04-05 00:00:00"})
    dataset = dataset.assign_coords(time=minutes, lev=("lev", LEVELS_HPA, {"units": "hPa"}))
    dataset["T2M"] = (dataset.TS - 5).assign_attrs(_marked("K", "2-meter_air_temperature"))
    return [dataset[["T", "QV", "O3", "SLP"]], dataset[["T2M", "TS"]]]


def jra55():
    """As NCL converts it: a file for each time, which only an attribute gives."""
    names = {
        "t": ("TMP_GDS0_ISBL", {"units": "K"}),
        "q": ("SPFH_GDS0_ISBL", {"units": "kg/kg"}),
        "o3": ("OZONE_GDS0_ISBL", {"units": "mg/kg"}),
        "skin": ("TMP_GDS0_SFC", {"units": "K"}),
        "msl": ("PRMSL_GDS0_MSL", {"units": "Pa"}),
    }
    dataset = _dataset(names, ("time", "lv_ISBL1", "g0_lat_2", "g0_lon_3"))
    dataset = dataset.assign_coords(lv_ISBL1=("lv_ISBL1", LEVELS_HPA, {"units": "hPa"}))
    dataset.OZONE_GDS0_ISBL.values *= 1e6
    files = [dataset.isel(time=index).copy(deep=True) for index in range(2)]
    for file, lead_h in zip(files, [0, 6], strict=True):
        for variable in file.data_vars.values():
            variable.attrs |= {"initial_time": "04/05/2003 (12:00)", "forecast_time": lead_h}
    return files


def jra3q():
    names = {
        "t": ("tmp-pres-an-ll125", {"units": "K"}),
        "q": ("spfh-pres-an-ll125", {"units": "kg kg-1"}),
        "o3": ("o3mr-pres-an-ll125", {"units": "kg kg-1"}),
        "skin": ("tmp-sfc-an-ll125", {"units": "K"}),
        "msl": ("prmsl-msl-an-ll125", {"units": "Pa"}),
    }
    dataset = _dataset(names, ("time", "pressure_level", "lat", "lon"))
    dataset = dataset.assign_coords(
        time=("time", _since("1900-01-01", "h"), {"units": "hours since 1900-01-01 00:00:00"}),
        pressure_level=("pressure_level", LEVELS_HPA, {"units": "hPa"}),
    )
    return [dataset[[name]] for name in dataset.data_vars]


def ncep_reanalysis():
    """A file for each quantity. The air near the ground is called "air" too."""
    names = {
        "t": ("air", {"units": "degK"}),
        "q": ("shum", {"units": "grams/kg"}),
        "o3": ("o3mr", {"units": "kg/kg"}),
        "skin": ("skt", {"units": "degC"}),
        "msl": ("slp", {"units": "Pascals"}),
    }
    dataset = _dataset(names, ("time", "level", "lat", "lon"))
    dataset.shum.values *= 1000
    dataset.skt.values -= 273.15
    dataset = dataset.assign_coords(
        time=("time", _since("0001-01-01", "h") + 48, {"units": "hours since 1-1-1 00:00:0.0"}),
        level=("level", LEVELS_HPA, {"units": "millibar"}),
    )
    near_the_ground = dataset[["air"]].isel(level=1, drop=True)
    return [near_the_ground, *(dataset[[name]] for name in dataset.data_vars)]


def by_cfgrib():
    """Time is when the forecast began, and the skin's temperature is "t" too."""
    names = {
        "t": ("t", _marked("K", "air_temperature")),
        "q": ("q", _marked("kg kg**-1", "specific_humidity")),
        "o3": ("o3mr", _marked("kg kg**-1", "unknown")),
        "skin": ("skin", _marked("K", "air_temperature") | {"GRIB_typeOfLevel": "surface"}),
        "msl": ("prmsl", _marked("Pa", "unknown")),
    }
    dataset = _dataset(names, ("step", "isobaricInhPa", "latitude", "longitude"))
    dataset = dataset.assign_coords(
        time=((), 6, _marked("hours since 2003-04-05", "forecast_reference_time")),
        step=("step", [6, 12], _marked("hours", "forecast_period")),
        valid_time=("step", [12, 18], _marked("hours since 2003-04-05", "time")),
        isobaricInhPa=("isobaricInhPa", LEVELS_HPA, _marked("hPa", "air_pressure")),
    )
    return [dataset.drop_vars("skin"), dataset[["skin"]].rename(skin="t")]


def by_wgrib2():
    """Each level has a variable of its own."""
    names = {
        "t": ("TMP", {"units": "K"}),
        "q": ("SPFH", {"units": "kg/kg"}),
        "o3": ("O3MR", {"units": "kg/kg"}),
        "skin": ("TMP_surface", {"units": "K"}),
        "msl": ("PRMSL_meansealevel", {"units": "Pa"}),
    }
    dataset = _dataset(names, ("time", "level", "latitude", "longitude"))
    for name in ("TMP", "SPFH", "O3MR"):
        for index, level_hpa in enumerate(LEVELS_HPA):
            dataset[f"{name}_{level_hpa:.0f}mb"] = dataset[name].isel(level=index)
        del dataset[name]
    seconds = {"units": "seconds since 1970-01-01 00:00:00.0 0:00"}
    return [dataset.assign_coords(time=("time", _since("1970-01-01", "s"), seconds))]


def grib2_by_ncl():
    """The axis is of leads, and only an attribute says when the forecast began."""
    began = {"initial_time": "04/05/2003 (06:00)"}
    names = {
        "t": ("TMP_P0_L100_GLL0", {"units": "K"} | began),
        "q": ("SPFH_P0_L100_GLL0", {"units": "kg kg-1"} | began),
        "o3": ("O3MR_P0_L100_GLL0", {"units": "kg kg-1"} | began),
        "skin": ("TMP_P0_L1_GLL0", {"units": "K"} | began),
        "msl": ("PRMSL_P0_L101_GLL0", {"units": "Pa"} | began),
    }
    dataset = _dataset(names, ("forecast_time0", "lv_ISBL0", "lat_0", "lon_0"))
    dataset = dataset.assign_coords(
        forecast_time0=("forecast_time0", [6, 12], {"units": "hours"}),
        lv_ISBL0=("lv_ISBL0", 100 * LEVELS_HPA, {"units": "Pa"}),
    )
    return [dataset]


def cf_with_any_names():
    """Only CF's marks tell. The axes are in another order, and longitudes run west."""
    names = {
        "t": ("q", _marked("kelvin", "air_temperature")),
        "q": ("t", _marked("1", "specific_humidity")),
        "o3": ("c", _marked("1e-9", "mole_fraction_of_ozone_in_air")),
        "skin": ("d", _marked("K", "surface_temperature")),
        "msl": ("e", _marked("kPa", "air_pressure_at_sea_level")),
    }
    dataset = _dataset(names, ("lead", "k", "j", "i"), LONGITUDES[::-1])
    dataset.c.values *= 1e9 * 28.9644 / 47.9982
    dataset.e.values /= 1000
    dataset = dataset.assign_coords(
        began=((), 0, _marked("days since 2003-04-05", "forecast_reference_time")),
        lead=("lead", [720, 1080], _marked("minutes", "forecast_period")),
        k=("k", 100 * LEVELS_HPA, _marked("Pa", "air_pressure")),
        j=("j", LATITUDES, {"axis": "Y", "units": "degrees"}),
    )
    return [dataset.transpose("i", "lead", "j", "k")]


NETCDF_LAYOUTS = (
    era5, gfs_by_thredds, gfs_by_grads, merra2, jra55, jra3q, ncep_reanalysis,
    by_cfgrib, by_wgrib2, grib2_by_ncl, cf_with_any_names,
)  # fmt: skip


def grib(edition):
    """The bytes of the same field in GRIB."""
    import eccodes

    values = weather(*np.meshgrid([0, 6], LATITUDES[::-1], LONGITUDES, indexing="ij"))
    grid = {
        "Ni": len(LONGITUDES),
        "Nj": len(LATITUDES),
        "latitudeOfFirstGridPointInDegrees": 90,
        "latitudeOfLastGridPointInDegrees": -90,
        "longitudeOfFirstGridPointInDegrees": 0,
        "longitudeOfLastGridPointInDegrees": 330,
        "iDirectionIncrementInDegrees": 30,
        "jDirectionIncrementInDegrees": 30,
    }
    messages = []
    for quantity, fields in values.items():
        is_aloft = fields.ndim == 4
        message = eccodes.codes_grib_new_from_samples(
            f"regular_ll_{'pl' if is_aloft else 'sfc'}_grib{edition}"
        )
        name = "skt" if quantity == "skin" else quantity
        keys = {"dataDate": 20030405, "dataTime": 1200, "shortName": name, "bitsPerValue": 24}
        eccodes.codes_set_key_vals(message, grid | keys)
        for index, step_h in enumerate([0, 6]):
            eccodes.codes_set(message, "step", step_h)
            for level in range(len(LEVELS_HPA) if is_aloft else 1):
                if is_aloft:
                    eccodes.codes_set(message, "level", int(LEVELS_HPA[level]))
                field = fields[index, ..., level] if is_aloft else fields[index]
                eccodes.codes_set_values(message, field.ravel())
                messages.append(eccodes.codes_get_message(message))
        eccodes.codes_release(message)
    return b"".join(messages)
