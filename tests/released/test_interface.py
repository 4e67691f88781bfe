"""All that a release offered is still there. Take nothing out of the pins."""

import argparse
import importlib
import json
from pathlib import Path

import pytest

from jobs import api
from jobs.commands.cli import COMMANDS
from jobs.settings.reading import settings_of
from tests.released.write_pins import options_of, published_files

RELEASED = json.loads((Path(__file__).parent / "a0cde5e.json").read_text())


def lost_variables(released_files, files):
    """What was released and is now missing, or has other dimensions, units or flag bits."""
    lost = []
    for file_name, variables in released_files.items():
        for name, released in variables.items():
            found = files.get(file_name, {}).get(name)
            if found is None:
                lost.append(f"{file_name}: {name}")
            elif (found["dimensions"], found["units"]) != (
                released["dimensions"],
                released["units"],
            ):
                lost.append(f"{file_name}: the dimensions or units of {name}")
            elif not released.get("bits", {}).items() <= found.get("bits", {}).items():
                lost.append(f"{file_name}: the bits of {name}")
    return lost


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_each_command_keeps_its_options_and_their_choices(command):
    name = command.split()[0]
    assert name in COMMANDS
    parser = argparse.ArgumentParser()
    importlib.import_module(f"jobs.commands.{name.replace('-', '_')}").add_arguments(parser)
    options = options_of(parser, name)[command]
    for option, released in RELEASED["commands"][command].items():
        assert options[option]["values"] == released["values"], option
        assert set(released["choices"]) <= set(options[option]["choices"]), option


def test_each_key_of_the_settings_file_is_still_taken():
    defaults = settings_of({})
    given = {key: getattr(defaults, key) for key in RELEASED["settings"]}
    assert settings_of({key: value for key, value in given.items() if value}) == defaults


def test_the_python_interface_keeps_its_names():
    assert set(RELEASED["api"]) <= set(api.__all__)
    assert all(hasattr(api, name) for name in RELEASED["api"])
    assert all(hasattr(api.Pass, name) for name in ("read", "calibrate", "locate", "retrieve"))


def test_the_files_of_a_chain_keep_their_variables(simulated, tovs, tmp_path):
    made = simulated(with_imager=False, minutes=5)
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    (inbox / made.recording.name).write_bytes(made.recording.read_bytes())
    out = tmp_path / "out"
    options = [*made.options, "--settle-time", 0, "--products", "soundings"]
    assert tovs("chain", inbox, "--out", out, *options).returncode == 0
    assert tovs("validate", out, "--sondes", made.sondes).returncode == 0
    assert not lost_variables(RELEASED["files"]["beacon"], published_files(out))


def test_the_files_of_the_imager_keep_their_variables(short_results):
    assert not lost_variables(
        RELEASED["files"]["imager"], published_files(short_results.parents[1])
    )


def test_the_files_of_amsua_keep_their_variables(shared, processed):
    level1b = shared / "samples/level1b/NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI.gz"
    folder = processed(level1b, "--products", "soundings,water")
    assert not lost_variables(RELEASED["files"]["amsua"], published_files(folder.parents[1]))
