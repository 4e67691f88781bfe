"""The job that writes a pass's page."""

from typing import Any

import numpy as np
import xarray as xr

from hrpt.reception import Quality
from jobs.files.imager import ALIGNMENT, has_imager, open_imager
from jobs.files.records import from_dataset
from jobs.pages.pictures.companions import companion_pictures
from jobs.pages.pictures.instruments import (
    calibration_plot,
    channel_pictures,
    imager_map,
    noise_k,
    reception_plot,
)
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.soundings import clickable_map, cross_section, radiance_fit, sounding_maps
from jobs.pages.rendering import render
from jobs.runner.task import Task
from retrieval.inversion.quality import Fault
from tovs.arrays import Floats
from tovs.instruments import INSTRUMENTS, SOUNDERS
from tovs.levels import STANDARD_HPA
from tovs.times import in_words

_FLAGS = {
    "temperature": "Temperature",
    "moisture": "Moisture",
    "surface": "Surface temperature",
    "ozone": "Ozone",
    "clear": "Clear radiances",
}


def run(task: Task) -> None:
    notes = [note for told in task.earlier_notes().values() for note in told]
    sounders = [task.read(name) for scanner in SOUNDERS if task.has(name := f"{scanner.key}.nc")]
    soundings = task.read("soundings.nc") if task.has("soundings.nc") else None
    parts = _of_soundings(soundings) if soundings else {"soundings": None, "fit": {}}
    page = render(
        "report.html",
        summary=task.summary,
        start=in_words(task.start),
        minutes=float((task.end - task.start) / np.timedelta64(60, "s")),
        received={INSTRUMENTS[key].title: lines for key, lines in task.summary["instruments"].items()},
        warnings=[note for note in notes if note.remedy],
        remarks=[note for note in notes if not note.remedy],
        imager=imager_map(open_imager(task)) if has_imager(task) and task.has(ALIGNMENT) else None,
        channels=[channel_pictures(views) for views in sounders if views.sizes["line"]],
        noise={views.attrs["instrument"]: noise_k(views) for views in sounders},
        titles={key: scanner.title for key, scanner in INSTRUMENTS.items()},
        calibration=calibration_plot(sounders),
        reception=reception_plot(from_dataset(Quality, task.read("work/reception.nc"))),
        companions=companion_pictures(task),
        **parts,
    )
    task.write_text("report.html", page)


def _of_soundings(soundings: xr.Dataset) -> dict[str, Any]:
    chart = Map(soundings["latitude"].values, soundings["longitude"].values)
    (picker, shares), (fit_picture, fit) = clickable_map(chart, soundings), radiance_fit(soundings)
    flags = {words: soundings[f"{name}_qc"].values for name, words in _FLAGS.items()}

    def whole(values: Floats, factor: float) -> Any:
        """Whole numbers keep the page small."""
        return np.where(
            np.isfinite(values), np.nan_to_num(values * factor).round().astype(int), np.array(None)
        ).tolist()

    columns = {
        name: whole(soundings[name].values, 10)
        for name in ("air_temperature", "air_temperature_error", "dew_point", "latitude", "longitude")
    }
    return {
        "soundings": soundings.attrs | {"count": soundings.sizes["sounding"]},
        "good": {words: int((bits == 0).sum()) for words, bits in flags.items()},
        "faults": {
            words: ", ".join(
                f"{str(fault.name).lower().replace('_', ' ')} {count}"
                for fault in Fault
                if (count := np.count_nonzero(bits & fault))
            )
            for words, bits in flags.items()
        },
        "maps": sounding_maps(chart, soundings),
        "picker": picker,
        "section": cross_section(soundings),
        "fit_picture": fit_picture,
        "fit": fit,
        "profiles": columns
        | {
            "pressure": STANDARD_HPA.tolist(),
            "places": whole(shares, 10000),
            "qc": flags["Temperature"].tolist(),
            "moisture_qc": flags["Moisture"].tolist(),
            "faults": [str(fault.name).lower().replace("_", " ") for fault in Fault],
        },
    }
