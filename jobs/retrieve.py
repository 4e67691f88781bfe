"""The job that turns clear radiances into soundings."""

from dataclasses import replace

import numpy as np
import xarray as xr

from jobs.align import RELATIVE_MSU
from jobs.background import BACKGROUND, RETRIEVED, guess_variables
from jobs.calibrate import VIEW, band_of
from jobs.clear import CLEAR
from jobs.files.coefficients import read_coefficients
from jobs.files.observed import Inputs, inputs_of
from jobs.files.old_soundings import soundings_of
from jobs.files.variables import cf_variables
from jobs.navigate import no_sounder_error
from jobs.runner.task import Task
from retrieval.first_guess import FirstGuess
from retrieval.forward import forward_model
from retrieval.inversion.msu_tie import FEWEST_SOUNDINGS, Tie, tie_to_hirs
from retrieval.inversion.observations import SUNLIT_BELOW_DEG, Observed
from retrieval.inversion.physical import Solution, physical_retrieval, simulated
from retrieval.inversion.regression import regression_estimate
from retrieval.matchups.coefficients import Cases, Coefficients, locally_corrected
from tovs.arrays import Booleans
from tovs.atmosphere import Atmosphere
from tovs.notes import Note
from tovs.planck import RADIANCE_UNITS

_NEED_SOUNDINGS = {"soundings", "bulletins", "bufr"}
_BLOCK = 2048  # soundings solved together, so that memory does not grow with a whole orbit
_TIE_SOUNDINGS = 400
_TIE_CLEARED_K = 0.6  # the most that cloud clearing may add to the error of HIRS channel 6


def run(task: Task) -> None:
    if not task.has(BACKGROUND):
        if _NEED_SOUNDINGS & set(task.settings.products):
            raise no_sounder_error(task)
        return
    names = [f"work/{key}_mapped.nc" for key in ("msu", "ssu", "amsua")]
    mapped = [task.read(name) for name in names if task.has(name)]
    clear, path = task.read(CLEAR) if task.has(CLEAR) else None, task.settings.coefficients
    trained = read_coefficients(task.outside(path)).get(task.satellite.name) if path else None
    if path and not trained:
        task.note(
            Note(
                f"{path.name} has nothing for {task.satellite.name}, so the defaults are used",
                "Train on that satellite's passes",
            )
        )
    inputs = inputs_of(
        task.satellite, task.read(BACKGROUND), clear, [views for views in mapped if "warm_share" not in views]
    )
    remarks = {}
    for relative in (views for views in mapped if "warm_share" in views):
        if tie := msu_tie(inputs.less_biases(trained.biases if trained else {}), relative):
            inputs, remarks["msu_calibration"] = with_tied_msu(inputs, relative, tie), _publish_msu(task, tie)
        else:
            cause = (
                f"MSU is left out: it has no constants, and fewer than {FEWEST_SOUNDINGS} clear soundings to be tied to"
            )
            task.note(Note(cause, "Give [msu] in --constants"))
    soundings, air = retrieved(inputs, task.settings.method, trained)
    known_air = FirstGuess(
        air, np.nan_to_num(soundings["surface_temperature_error"].values, nan=10), np.full(len(air), np.nan)
    )
    task.write(
        RETRIEVED, inputs.background[["land_fraction"]].assign(guess_variables(known_air, ("sounding",), (len(air),)))
    )
    good = int((soundings["temperature_qc"] == 0).sum())
    task.note(f"{good} of {soundings.sizes['sounding']} soundings are good, from {soundings.attrs['instruments']}")
    task.write(
        "soundings.nc", soundings.assign_attrs(remarks, coefficients=path.name if path and trained else "shipped")
    )


def retrieved(inputs: Inputs, method: str, trained: Coefficients | None) -> tuple[xr.Dataset, Atmosphere]:
    """The soundings, and their whole columns."""
    if method == "regression":
        solution, air_mass = regression_estimate(inputs.guess, list(inputs.instruments.values()), inputs.is_clear)
        if trained:
            is_day = inputs.background["solar_zenith_angle"].values < SUNLIT_BELOW_DEG
            used_imager = inputs.of_clear("by_imager", 0) > 0
            cases = Cases(list(inputs.instruments.values()), inputs.is_clear, used_imager, is_day, air_mass)
            solution = replace(solution, air=locally_corrected(solution.air, trained.corrections, cases))
        return soundings_of(inputs, inputs, solution, method, air_mass), solution.air
    corrected = inputs.less_biases(trained.biases if trained else {})
    parts = [_solved(corrected, slice(start, start + _BLOCK)) for start in range(0, len(inputs.rains), _BLOCK)]
    solution = Solution.joined(parts)
    return soundings_of(inputs, corrected, solution, method, None), solution.air


def _solved(inputs: Inputs, rows: slice | Booleans) -> Solution:
    return physical_retrieval(inputs.situation.take(rows), [o.take(rows) for o in inputs.instruments.values()])


def msu_tie(inputs: Inputs, relative: xr.Dataset) -> Tie | None:
    if not inputs.clear:
        return None
    error_k, zenith = np.sqrt(inputs.clear["covariance"].values[:, 5, 5]), relative["satellite_zenith_angle"].values
    chosen = (
        inputs.is_clear
        & (inputs.of_clear("sees_ground", 0) > 0)
        & (error_k < _TIE_CLEARED_K)
        & (relative["distance"].values < 60)
    )
    at_sea = chosen & (relative["land_fraction"].values == 0) & (inputs.solid == 0)
    chosen = at_sea if at_sea.sum() >= 3 * FEWEST_SOUNDINGS else chosen & (inputs.guess.surface_hpa > 930)
    chosen &= np.cumsum(chosen) % (chosen.sum() // _TIE_SOUNDINGS + 1) == 0
    if chosen.sum() < FEWEST_SOUNDINGS:
        return None
    solution, model = _solved(inputs, chosen), forward_model(inputs.satellite, "msu")
    views = Observed(model, np.zeros(0), np.zeros(0), zenith[chosen], relative["land_fraction"].values[chosen])
    computed = simulated(views, solution.air, solution.emissivity_change).radiance
    fits = solution.chi_square < 3
    return tie_to_hirs(relative["warm_share"].values[chosen][fits], computed[fits], model.band)


def with_tied_msu(inputs: Inputs, relative: xr.Dataset, tie: Tie) -> Inputs:
    kelvin = tie.kelvin(relative["warm_share"].values, forward_model(inputs.satellite, "msu").band)
    scale_k = tie.targets_k.mean()
    mapped = relative.assign(
        brightness_temperature=(relative["warm_share"].dims, kelvin),
        noise=np.hypot(relative["noise"] * scale_k, tie.error_k.repeat(2)),
        range=relative["range"] * scale_k,
    )
    return inputs.with_mapped(mapped)


def _publish_msu(task: Task, tie: Tie) -> str:
    targets = " and ".join(
        f"{kelvin:.1f} +- {error:.1f} K" for kelvin, error in zip(tie.targets_k, tie.error_k, strict=True)
    )
    words = f"estimated, not measured: its warm targets ({targets}) are tied to {tie.soundings} clear HIRS soundings"
    task.note(f"MSU has no constants, so its calibration is {words}")
    views = task.read(RELATIVE_MSU)
    band = band_of(views)
    kelvin = tie.kelvin(views["warm_share"].values, band)
    noise = views["noise"].copy(data=(views["noise"].values * band.radiance(tie.targets_k.mean())).astype("f4"))
    published = views.assign(**cf_variables(VIEW, brightness_temperature=kelvin, radiance=band.radiance(kelvin)), noise=noise)
    published["noise"].attrs = {"long_name": "noise of one view, from the calibration views", "units": RADIANCE_UNITS}
    task.write(
        "msu.nc", published.assign_attrs(calibration=words, stand_ins=f"the calibration is {words}; no non-linearity")
    )
    return words
