"""Whatever a station does to its inputs and settings, and wherever its runs are killed.

TOVS_STATEFUL_EXAMPLES=200 tries it for longer.
"""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from archive.catalogue import current_entries
from tests.jobs.toy_station import ToyStation, buoys, elements, forecast, pass_name, recording

NIGHTS = st.integers(0, 2)
NAMES = st.sampled_from(["a", "b", "old/c"])  # so few that files are often overwritten
FOLDERS = st.sampled_from(["inbox", "elements", "forecasts", "buoys"])


class Killed(BaseException):
    pass


class Station(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.station = ToyStation(Path(tempfile.mkdtemp()))
        # As in an old archive, nearly everything is judged from the catalogue alone.
        self.patches = contextlib.ExitStack()
        self.patches.enter_context(patch("jobs.runner.runs._LATEST_LOOKED_INTO", 1))
        self.patches.enter_context(patch("archive.catalogue._LATEST_WITH_FILES_CHECKED", 1))
        self.options = {}
        self.taken = {}  # by night: what its counting pass was made from
        self.observed = {}  # by night: the buoys in its analysis

    def teardown(self):
        self.patches.close()
        shutil.rmtree(self.station.folder)

    @initialize()
    def first_night(self):
        self.station.add_night(0)
        self.run()

    @rule(name=NAMES, night=NIGHTS, minutes=st.sampled_from([6, 10, 12]))
    def put_recording(self, name, night, minutes):
        self.station.put(f"inbox/{name}", recording(night, minutes))

    @rule(name=NAMES, day=st.sampled_from([-0.2, 0.1, 0.9, 2.3, 21]))
    def put_elements(self, name, day):
        self.station.put(f"elements/{name}", elements(day))

    @rule(name=NAMES, night=NIGHTS, hours_early=st.sampled_from([0, 3, 6]))
    def put_forecast(self, name, night, hours_early):
        self.station.put(f"forecasts/{name}", forecast(night, hours_early))

    @rule(name=NAMES, night=NIGHTS, east=st.sampled_from([62, 64, 66]))
    def put_buoy(self, name, night, east):
        # Each buoy has its own hour, so that one's file is no correction of another's.
        self.station.put(f"buoys/{name}", buoys(night, [east], hour=east - 50))

    @rule(folder=FOLDERS, name=NAMES, action=st.sampled_from(["delete", "move", "copy"]))
    def handle_a_file(self, folder, name, action):
        files = sorted(path for path in (self.station.folder / folder).rglob("*") if path.is_file())
        if files:
            content = files[0].read_bytes()
            if action != "copy":
                files[0].unlink()
            if action != "delete":
                self.station.put(f"{folder}/{name}", content)

    @rule(option=st.sampled_from(["--clock-error 1", "--method regression", "--centre ABCD"]))
    def switch_a_setting(self, option):
        flag, value = option.split()
        if self.options.pop(flag, None) is None:
            self.options[flag] = value

    @rule(writes=st.integers(0, 40))
    def kill_a_run(self, writes):
        """It dies just before so many files have taken their names."""
        remaining = iter(range(writes))
        real_replace = Path.replace

        def replace(path, target):
            if next(remaining, None) is None:
                raise Killed
            return real_replace(path, target)

        with patch.object(Path, "replace", replace), contextlib.suppress(Killed):
            self.station.chain(*self.words(), "--redo", "all", status=None)
        self.run()

    @rule()
    def run(self):
        self.station.chain(*self.words(), status=None)
        self.station.assert_idle(*self.words(), status=None)
        counting = [entry.name for entry in current_entries(self.station.out) if entry.counts]
        for night in range(3):
            names = [name for name in counting if name.startswith(pass_name(night))]
            assert len(names) <= 1, "a pass counts twice"
            assert names or night not in self.taken, "a pass is lost"
            if names:
                self.check_night(night, names[0])

    def check_night(self, night, name):
        taken = self.station.taken(name) | {"name": name}
        analysis = self.station.analysis(night)
        assert analysis["passes"] == [name]
        assert set(analysis["buoys"]) >= self.observed.get(night, set())
        if before := self.taken.get(night):
            assert taken["minutes"] >= before["minutes"]
            if name == before["name"]:
                assert taken["age_days"] <= before["age_days"]
                assert taken["forecast"] >= before["forecast"]  # a later one is nearer
        self.taken[night] = taken
        self.observed[night] = set(analysis["buoys"])

    def words(self):
        return [word for option in self.options.items() for word in option]


TestStation = Station.TestCase
TestStation.settings = settings(
    max_examples=int(os.environ.get("TOVS_STATEFUL_EXAMPLES", "6")),
    stateful_step_count=20,
    phases=[Phase.generate],  # shrinking would take minutes
    suppress_health_check=list(HealthCheck),
)
