"""The layout that docs/architecture.md describes."""

import tomllib
from pathlib import Path

from calib.declarations import CALIBRATIONS
from hrpt.decoders import DECODERS
from retrieval.instruments import treatment_of
from tovs.instruments import INSTRUMENTS, SOUNDERS

ROOT = Path(__file__).resolve().parents[1]


def test_every_module_at_the_top_of_jobs_is_held_apart_from_the_others():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    contracts = settings["tool"]["importlinter"]["contracts"]
    (independence,) = [contract for contract in contracts if contract["type"] == "independence"]
    modules = {path.stem for path in (ROOT / "jobs").glob("*.py")} - {"__init__", "__main__", "api"}
    assert {f"jobs.{name}" for name in modules} == set(independence["modules"])


def test_every_instrument_is_declared_in_every_layer():
    assert [decoder.instrument for decoder in DECODERS] == list(SOUNDERS)
    for key, instrument in INSTRUMENTS.items():
        assert CALIBRATIONS[key].instrument == instrument
        assert treatment_of(instrument).instrument == instrument
