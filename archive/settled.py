"""The catalogue's list of what was found to need no work, so that its ledger need not be read.

A *subject* is a recording, a pass or a cycle. Its *state* is text made from the stamps and the
settings that it was judged by, and it stays settled while that text is the same. A new input
unsettles those whose watches it falls in.
"""

import bisect
import json
from collections import defaultdict

from archive.database import Database
from archive.input_index import Item
from archive.ledger import Watch


class Settled:
    """Only for the holder of the lock."""

    def __init__(self, database: Database) -> None:
        self._connection = database.connection

    def states(self) -> dict[str, str]:
        """The state of every subject that is settled."""
        return dict(self._connection.execute("SELECT subject, state FROM settled"))

    def settle(self, subject: str, state: str, watches: list[Watch]) -> None:
        """Enter or replace it."""
        row = [subject, state, json.dumps(watches)]
        self._connection.execute("INSERT OR REPLACE INTO settled VALUES (?, ?, ?)", row)

    def unsettle(self, subject: str) -> None:
        """Have the next look at it be a full one."""
        self._connection.execute("DELETE FROM settled WHERE subject = ?", [subject])

    def unsettle_watchers(self, kind: str, new_items: list[Item], undated_from_s: float) -> None:
        """Unsettle all that one of these inputs might serve better.

        An undated item may belong to any time from `undated_from_s` on.
        """
        if not new_items:
            return
        undated_keys = {item.key for item in new_items if item.time_s is None}
        times_by_key = defaultdict[str, list[float]](list)
        for item in new_items:
            if item.time_s is not None:
                times_by_key[item.key].append(item.time_s)
        for times_s in times_by_key.values():
            times_s.sort()

        def is_met(key: str, first_s: float, last_s: float) -> bool:
            if key in undated_keys and last_s >= undated_from_s:
                return True
            times_s = times_by_key.get(key, [])
            return bisect.bisect_left(times_s, first_s) < bisect.bisect_right(times_s, last_s)

        # SQLite leaves out those that end before the earliest item, which on most nights is all.
        earliest_s = min(
            undated_from_s if item.time_s is None else item.time_s for item in new_items
        )
        query = (
            "SELECT subject, value FROM settled, json_each(watches)"
            " WHERE json_extract(value, '$[3]') >= ? AND json_extract(value, '$[0]') = ?"
        )
        subjects = []
        for subject, watch in self._connection.execute(query, [earliest_s, kind]):
            _, key, first_s, last_s = json.loads(watch)
            if is_met(key, first_s, last_s):
                subjects.append((subject,))
        self._connection.executemany("DELETE FROM settled WHERE subject = ?", subjects)
