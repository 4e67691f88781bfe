"""How many wrongly placed passes the job `check` refuses.

    python benchmarks/wrong_orbits.py out/passes/* [--elements FILE...] [--without avhrr amsua msu]

Each processed pass is placed again by 20 wrong orbits that move it by over 300 km, and judged. Half
are its own orbit at another phase, down to 50 s. The rest are the satellite's elements of that day
in other years, as far as the files have them, and otherwise its own orbit at another phase with
the plane turned by up to 30 degrees, as it drifts over the years. The share of poor fits, which can
only refuse more, is left out, since it needs a retrieval.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from archive.ledger import Ledger
from jobs.files.calibrated import RelativeMsu, read_sounders
from jobs.files.ephemeris import read_ephemeris
from jobs.files.imager import has_imager, open_picture
from jobs.inputs.orbits import OrbitFile, choose, orbit_of, read_orbit_file
from jobs.runner.task import Task
from jobs.settings.reading import settings_of
from orbit.circle import Circle
from orbit.earth import earth_fixed, rotated_eastward
from orbit.ephemeris import Ephemeris, Orbit
from orbit.swath import Swath
from orbit.views import locate_lines
from retrieval.checks.findings import Outcome
from retrieval.checks.place import Judgement, judge_place
from retrieval.checks.samples import imager_sample, relative_sample, sounder_sample
from retrieval.collocation.landmarks import fit_landmarks
from tovs.instruments import AVHRR
from tovs.times import DAY_S, seconds_of

TRIALS = 20
LEAST_MOVE_KM = 300
SMALL_PHASES_S = (50, -60, 100, -200)
MOST_TURN_DEG = 30
OLDEST_ELEMENTS_S = 14 * DAY_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--elements", nargs="+", type=Path, default=[])
    parser.add_argument("--without", nargs="+", default=[], metavar="INSTRUMENT")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    files = [read_orbit_file(path) for path in arguments.elements]
    random = np.random.default_rng(arguments.seed)
    total = 0
    for folder in arguments.folders:
        ledger = Ledger(folder.parent.parent, folder / "unwritten.json")
        task = Task("benchmark", folder, settings_of({}), ledger)
        right = judged(task, read_ephemeris(task).ephemeris, 0, arguments.without)
        verdict = "REFUSED" if right.is_refused else "confirmed" if right.is_confirmed else "kept"
        refused = 0
        reasons: Counter[str] = Counter()
        for ephemeris, later_s in wrong_orbits(task, files, random):
            judgement = judged(task, ephemeris, later_s, arguments.without)
            refused += judgement.is_refused
            reasons.update(finding.name for finding in judgement.having(Outcome.DISAGREES))
            reasons.update("WRONGLY CONFIRMED" for _ in judgement.having(Outcome.CONFIRMS))
        total += refused
        print(f"{folder.name}: right orbit {verdict}; {refused} of {TRIALS} wrong ones refused")
        print(f"    {dict(reasons)}")
    print(f"refused_share {total / TRIALS / len(arguments.folders):.3f}")


def wrong_orbits(
    task: Task, files: list[OrbitFile], random: np.random.Generator
) -> Iterator[tuple[Ephemeris, float]]:
    """Each with how many seconds later than the truth it dates the pass."""
    true = read_ephemeris(task).ephemeris
    circle = Circle.through(true)
    start_s = float(seconds_of(task.start))
    end_s = float(seconds_of(task.end))

    def place_km(ephemeris: Ephemeris, later_s: float) -> np.ndarray:
        seconds = np.array(start_s + later_s)
        return earth_fixed(ephemeris.states(seconds)[0], seconds)

    given = 0
    for years in random.permutation(np.arange(-25, 26)):
        year_start = np.datetime64(str(task.summary.year + years))
        later_s = float(seconds_of(year_start) - seconds_of(np.datetime64(str(task.summary.year))))
        choice = choose(files, task.satellite, start_s + later_s)
        if choice is None or given == TRIALS // 2:
            continue
        orbit = orbit_of(choice, start_s + later_s, "sgp4")
        if abs(orbit.epoch_s - start_s - later_s) > OLDEST_ELEMENTS_S:
            continue
        ephemeris = Ephemeris.of(orbit, start_s + later_s, end_s + later_s)
        if np.linalg.norm(place_km(ephemeris, later_s) - place_km(true, 0)) > LEAST_MOVE_KM:
            given += 1
            yield ephemeris, later_s

    for trial in range(TRIALS - given):
        is_small = trial < len(SMALL_PHASES_S)
        ahead_s = SMALL_PHASES_S[trial] if is_small else random.uniform(50, circle.period_s - 50)
        turn_deg = random.uniform(-MOST_TURN_DEG, MOST_TURN_DEG) if trial >= TRIALS // 2 else 0
        wrong = replace(
            circle.later(ahead_s),
            position_km=rotated_eastward(circle.position_km, np.radians(turn_deg)),
            quarter_on_km=rotated_eastward(circle.quarter_on_km, np.radians(turn_deg)),
        )
        yield Ephemeris.of(Orbit(wrong.states, start_s, "wrong"), start_s, end_s), 0


def judged(task: Task, ephemeris: Ephemeris, later_s: float, without: list[str]) -> Judgement:
    """As the jobs `align` and `check` would find it."""
    samples = []
    for views in read_sounders(task):
        instrument = views.scan.instrument
        if instrument.key in without:
            continue
        line_s = seconds_of(views.scan.time) + later_s
        places = locate_lines(ephemeris.states, instrument, line_s)
        if isinstance(views, RelativeMsu):
            samples.append(relative_sample(instrument, line_s, places, views.warm_share))
        else:
            kelvin = views.brightness_temperature_k
            samples.append(sounder_sample(instrument, line_s, places, kelvin))
    has_landmarks = False
    if has_imager(task) and AVHRR.key not in without:
        picture = open_picture(task)
        picture = replace(picture, start_s=picture.start_s + later_s)
        swath = Swath(ephemeris.states, picture.start_s)
        has_landmarks = fit_landmarks(picture, swath) is not None
        samples.append(imager_sample(picture, swath))
    circle = Circle.through(ephemeris)
    return judge_place(samples, task.satellite, circle, has_landmarks=has_landmarks)


if __name__ == "__main__":
    main()
