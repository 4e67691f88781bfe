"""avhrr.nc as satpy's datasets. Only satpy imports this module."""

from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr
from satpy.readers.core.file_handlers import BaseFileHandler

from archive.versions import check_format_version
from orbit.earth import sun_distance_au
from tovs.instruments import AMSUA
from tovs.times import seconds_of

_CHUNK_LINES = 1024
_SPLIT_WINDOW_CHANNEL = 5


class AvhrrFileHandler(BaseFileHandler):  # type: ignore[misc]
    """One avhrr.nc. etc/readers/tovs_avhrr.yaml says which variable each dataset is."""

    def __init__(self, filename: Any, filename_info: Any, filetype_info: Any) -> None:
        super().__init__(filename, filename_info, filetype_info)
        self._file = xr.open_dataset(filename, engine="netcdf4", chunks={"line": _CHUNK_LINES})
        check_format_version(self._file.attrs.get("format_version"), filename)
        self._time = self._file["time"].values

    @property
    def start_time(self) -> datetime:
        time: datetime = self._time[0].astype("datetime64[ms]").item()
        return time

    @property
    def end_time(self) -> datetime:
        time: datetime = self._time[-1].astype("datetime64[ms]").item()
        return time

    @property
    def sensor(self) -> str:
        """satpy's name of the model. The third flew with AMSU-A, and the first has no channel 5."""
        if self._file.attrs["satellite"] in AMSUA.satellites:
            return "avhrr-3"
        return "avhrr-2" if _SPLIT_WINDOW_CHANNEL in self._file["channel"] else "avhrr-1"

    @property
    def sensor_names(self) -> set[str]:
        return {self.sensor}

    def available_datasets(self, configured_datasets: Any = None) -> Any:
        """Of the datasets that the reader knows, those that this file holds."""
        for is_available, info in configured_datasets or ():
            if is_available is None and self.file_type_matches(info["file_type"]):
                is_available = self._holds(info)
            yield is_available, info

    def get_dataset(self, dataset_id: Any, info: dict[str, Any]) -> xr.DataArray | None:
        """The dataset (y, x), or None if the file lacks it."""
        if not self._holds(info):
            return None
        stored = self._file[info["variable"]]
        if "number" in info:
            stored = stored.sel({info["axis"]: info["number"]})
        values = stored.data.astype(np.float32)
        attributes = {key: info[key] for key in ("units", "standard_name")}
        if info["variable"] == "reflectance":
            # The file's are for the Sun at its mean distance, and satpy's for the Sun of the day.
            factor = float(sun_distance_au(float(seconds_of(self._time[0])))) ** 2
            values = values * np.float32(factor)
            attributes["sun_earth_distance_correction_applied"] = True
            attributes["sun_earth_distance_correction_factor"] = factor
        attributes |= dataset_id.to_dict() | {
            "platform_name": self._file.attrs["satellite"],
            "sensor": self.sensor,
            "start_time": self.start_time,
            "end_time": self.end_time,
        }
        times = {"acq_time": ("y", self._time)}
        return xr.DataArray(values, coords=times, dims=("y", "x"), attrs=attributes)

    def _holds(self, info: dict[str, Any]) -> bool:
        if "sensors" in info and self.sensor not in info["sensors"]:
            return False
        return "number" not in info or info["number"] in self._file[info["axis"]]
