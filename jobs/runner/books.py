"""What a run knows from the catalogue, so that it looks only at what may have changed."""

import json
import math
import sqlite3
from datetime import UTC
from typing import Any, NamedTuple

from archive.catalogue import PassList
from archive.database import is_damage
from archive.fingerprints import checksum_of_large_input, digest, size_in, stamp_at
from archive.input_index import InputIndex
from archive.ledger import Ledger, Watch
from archive.settled import Settled
from jobs.runner.context import Context
from jobs.runner.cycles import UNDATED_REACH, cycles_in
from jobs.runner.indexing import INPUT_KINDS, ORBIT, SEA, listing_digest
from jobs.runner.log import Log
from jobs.runner.outcomes import Outcome, State
from jobs.settings import FILE_SETTINGS, RUNNING_SETTINGS
from tovs.errors import InputError

_MOST_FAULTS_NAMED = 20  # Chosen: they fit a terminal's screen.
# Chosen: the check takes a tenth of a second. A larger catalogue shows its damage as it is read.
_CHECKED_WHOLE_BELOW_BYTES = 10**7
_LASTING_STATES = (State.FAILED_BEFORE, State.CANNOT_RUN)


class Standing(NamedTuple):
    """How a subject was when it was last found to need no work. The texts are digests."""

    settings: str = ""  # with these the same, no lookup can have a better answer
    files: str = ""
    guess: str = ""  # of a pass in a chain
    passes: tuple[str, ...] = ()  # of a recording
    troubles: tuple[Outcome, ...] = ()  # that every run repeats


class Books:
    """The catalogue's lists, opened and brought up to date with the user's files."""

    def __init__(self, context: Context, log: Log) -> None:
        self._context = context
        self._log = log
        try:
            self._open()
        except sqlite3.DatabaseError as error:
            if not is_damage(error):
                raise
            cause = f"{context.database.path} is damaged ({error})"
            log.say(f"warning: {cause}, so it is made again from the files", is_trouble=True)
            context.database.delete()
            self._open()
        self.settings_digest = self._settings_digest()

    def _open(self) -> None:
        database = self._context.database
        is_small = size_in(stamp_at(database.path)) < _CHECKED_WHOLE_BELOW_BYTES
        if is_small and not database.is_sound():
            raise sqlite3.DatabaseError("its structure is broken")
        self._settled = Settled(database)
        self.passes = PassList(database)
        self.orbits_digest = ""
        for kind in INPUT_KINDS:
            self._index(kind)
        self._states = self._settled.states()
        database.commit()

    def _index(self, kind: str) -> None:
        """Read the files that are new, and unsettle whatever they might serve better."""
        listing = INPUT_KINDS[kind].listing(self._context.settings)
        index = InputIndex(self._context.database, kind)
        new_items = index.update(listing, INPUT_KINDS[kind].items_in)
        undated_from_s = -math.inf
        if kind == SEA and new_items and (analysed := cycles_in(self._context.root / "analysis")):
            undated_from_s = (analysed[-1] - UNDATED_REACH).replace(tzinfo=UTC).timestamp()
        self._settled.unsettle_watchers(kind, new_items, undated_from_s)
        if kind == ORBIT:
            self.orbits_digest = listing_digest(listing)

        faults = index.faults()
        for fault in faults[:_MOST_FAULTS_NAMED]:
            words = f"warning: {fault.path} is left out: {fault.cause.rstrip('.')}. {fault.remedy}."
            self._log.say(words, is_trouble=True)
        if unnamed_count := len(faults[_MOST_FAULTS_NAMED:]):
            self._log.say(f"warning: {unnamed_count} more files are left out", is_trouble=True)

    def _settings_digest(self) -> str:
        """Of all the settings that can make a job due. A file counts by its content."""
        values = []
        for key, value in self._context.stored_settings.items():
            if key in FILE_SETTINGS and value:
                values.append(_content_of(value))
            elif key not in RUNNING_SETTINGS and key not in INPUT_KINDS:
                values.append(f"{key}={value}")
        return digest(*values)

    def standing(self, subject: str) -> Standing:
        """It is blank if the subject is not settled, and whenever the user asks for a rerun."""
        stored = self._states.get(subject)
        if stored is None or self._context.settings.redo:
            return _UNSETTLED
        settings, files, guess, passes, troubles = stored.split("|", 4)
        outcomes = _troubles_from(troubles) if troubles else ()
        return Standing(settings, files, guess, tuple(passes.split()), outcomes)

    def settle(self, subject: str, standing: Standing, ledger: Ledger | None = None) -> None:
        """The lookups in `ledger` say which new inputs would unsettle it."""
        texts = [standing.settings, standing.files, standing.guess, " ".join(standing.passes)]
        state = "|".join([*texts, _troubles_as_text(standing.troubles)])
        if self._states.get(subject) != state or ledger:
            self._states[subject] = state
            self._settled.settle(subject, state, _watches_in(ledger) if ledger else [])

    def unsettle(self, subject: str) -> None:
        """Have the next look at it be a full one."""
        if self._states.pop(subject, None) is not None:
            self._settled.unsettle(subject)


_UNSETTLED = Standing()


def has_passing_failure(ledger: Ledger) -> bool:
    """Whether a job failed in a way that the next run must try again."""
    return any(record["failure"] and record.get("due") for record in ledger.jobs.values())


def _content_of(path: str) -> str:
    try:
        return checksum_of_large_input(path)
    except OSError:
        return path  # the job that reads it will say what is wrong


def _watches_in(ledger: Ledger) -> list[Watch]:
    watches = set()
    for record in ledger.jobs.values():
        for lookup in record["uses"]["lookups"]:
            for kind, key, first_s, last_s in lookup.get("watches", []):
                watches.add((kind, key, first_s, last_s))
    return sorted(watches)


def _troubles_as_text(troubles: tuple[Outcome, ...]) -> str:
    rows: list[list[Any]] = []
    for outcome in troubles:
        if outcome.error and outcome.state in _LASTING_STATES:
            error = outcome.error
            path = str(error.path) if error.path else None
            rows.append(
                [outcome.subject, outcome.job, outcome.state, error.cause, error.remedy, path]
            )
    return json.dumps(rows) if rows else ""


def _troubles_from(text: str) -> tuple[Outcome, ...]:
    return tuple(
        Outcome.of_error(subject, job, State(state), InputError(cause, remedy, path))
        for subject, job, state, cause, remedy, path in json.loads(text)
    )
