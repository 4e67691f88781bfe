"""What a ledger calls lookups and settings does not depend on the code's own names."""

import subprocess
import sys

import pytest

from jobs.runner import lookups
from jobs.runner.context import Context
from jobs.runner.lookups import LOOKUPS, LookupFunction, lookup_name, lookup_named
from jobs.runner.staleness import Staleness
from jobs.runner.task import Task
from jobs.settings import KEY_OF_FIELD, Settings

FORMER_NAMES = {
    "identity": "jobs.identify:identity",
    "orbit": "jobs.orbit_files:nearest_orbit",
    "forecast": "jobs.forecasts:fields_near",
    "sea-temperature-files": "jobs.analyse:files_of_cycle",
}


def first_line(task, name):
    return task.input(name).read_text().splitlines()[0]


@pytest.fixture
def context(tmp_path):
    return Context(tmp_path, Settings(), code="test")


def new_task(context):
    ledger = context.ledger(context.root / "ledger.json")
    return Task("test", context.root, context.settings, ledger), ledger


@pytest.mark.parametrize("lookup", LOOKUPS, ids=lambda lookup: lookup.name)
def test_every_lookup_is_where_the_table_says(lookup):
    assert lookup_name(lookup_named(lookup.name)) == lookup.name


@pytest.mark.parametrize(("name", "former_name"), FORMER_NAMES.items())
def test_the_names_of_the_first_release_are_understood(name, former_name):
    assert lookup_name(lookup_named(former_name)) == name


@pytest.mark.parametrize("name", ["jobs.runner.log:printable", "os:getcwd", ""])
def test_a_ledger_can_call_for_nothing_else(name):
    assert lookup_named(name) is None


def test_an_unlisted_function_is_refused(context):
    task, _ = new_task(context)
    with pytest.raises(LookupError, match="first_line is not listed"):
        task.lookup(first_line, "list.txt")


@pytest.mark.parametrize("stored_name", ["first-line", "jobs.lines:first"])
def test_a_job_stands_while_its_lookup_gives_the_same_answer(stored_name, context, monkeypatch):
    listed = LookupFunction("first-line", __name__, "first_line", ("jobs.lines:first",))
    monkeypatch.setattr(lookups, "LOOKUPS", (listed,))
    file = context.root / "list.txt"
    file.write_text("one\n")
    task, ledger = new_task(context)
    assert task.lookup(first_line, "list.txt") == "one"
    assert task.uses["lookups"][0]["function"] == "first-line"
    task.uses["lookups"][0]["function"] = stored_name
    ledger.jobs["test"] = {
        "code": "test",
        "arguments": [],
        "uses": task.uses,
        "outputs": {},
        "failure": None,
    }

    file.write_text("one\ntwo\n")
    assert Staleness(context, ledger, context.root).reason("test", []) is None
    file.write_text("zero\none\ntwo\n")
    assert Staleness(context, ledger, context.root).reason("test", []) == "list.txt has changed"


def test_a_setting_is_stored_under_its_key_and_not_its_fields_name(context, monkeypatch):
    monkeypatch.setitem(KEY_OF_FIELD, "max_orbit_age", "oldest_orbit")
    task, _ = new_task(context)
    assert task.settings.max_orbit_age == 14
    assert task.uses["settings"] == {"oldest_orbit": 14}
    assert context.stored_settings["oldest_orbit"] == 14


def test_the_runner_loads_without_numpy():
    program = (
        "import sys, jobs.commands.chain, jobs.commands.status, jobs.commands.archive;"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
