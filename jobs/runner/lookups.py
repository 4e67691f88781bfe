"""The lookups, under the names by which ledgers know them.

A lookup is a question that a job asks through `Task.lookup`, such as which orbit is nearest. The
ledger keeps its name, arguments and answer, so that the runner can ask it again later. So a name
never changes once it is released, while the function behind it may be renamed or moved.

A lookup is shown the answer that the stored results rest on, as `task.held`. It gives that same
answer unless something better has come. That is how results stand while inputs come and go.
"""

import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from archive.ledger import Lookup
from jobs.settings import Settings

IDENTITY = "identity"
NO_ANSWER = "the lookup failed"  # stored for a lookup that raised; no real answer equals it
_SAME_START_MS = 60_000  # Chosen: a later release may find a start a little earlier or later.


@dataclass(frozen=True)
class LookupFunction:
    """Where a lookup's code is. It is imported only when needed, to keep an idle run quick."""

    name: str  # stored in ledgers
    module: str
    function: str


LOOKUPS = (
    LookupFunction(IDENTITY, "jobs.inputs.identity", "identity"),
    LookupFunction("orbit", "jobs.inputs.pass_orbit", "nearest_orbit"),
    LookupFunction("forecast", "jobs.inputs.forecasts", "fields_near"),
    LookupFunction("sea-temperatures", "jobs.inputs.sea_temperatures", "observations_of_cycle"),
)


def lookup_name(function: Callable[..., Any]) -> str:
    """The name to store for a lookup's function, which must be in `LOOKUPS`."""
    for lookup in LOOKUPS:
        # The caller has the function, so its module is imported. The others need not be.
        module = sys.modules.get(lookup.module)
        if getattr(module, lookup.function, None) is function:
            return lookup.name
    raise LookupError(f"{function.__name__} is not listed in {__name__}.LOOKUPS")


def lookup_named(stored_name: str) -> Callable[..., Any]:
    """The function behind a name in a ledger. Raises LookupError if no lookup has that name.

    A ledger is data, so it can call for nothing but what is listed here.
    """
    for lookup in LOOKUPS:
        if stored_name == lookup.name:
            module = importlib.import_module(lookup.module)
            function: Callable[..., Any] = getattr(module, lookup.function)
            return function
    raise LookupError(f"There is no lookup called {stored_name}")


def is_same_answer(one: Lookup, other: Lookup) -> bool:
    """Of an identity, only the satellite and the year count, and not how they were found."""
    if one["function"] == IDENTITY:
        return bool(one["answer"][:2] == other["answer"][:2])
    return bool(one["answer"] == other["answer"])


def settled_identity(held: list[Lookup], clues: dict[str, Any]) -> Lookup | None:
    """Of a recording's earlier questions, the one answered for the pass with these clues."""
    for lookup in held:
        if lookup["function"] != IDENTITY:  # a trial of years asks for orbits too
            continue
        apart_ms = abs(lookup["arguments"][0]["start_ms"] - clues["start_ms"])
        if lookup["answer"] != NO_ANSWER and apart_ms <= _SAME_START_MS:
            return lookup
    return None


def is_corrected(identity: Lookup, settings: Settings) -> bool:
    """Whether --satellite or --year says something new that the settled identity contradicts."""
    satellite, year = identity["answer"][:2]
    given_before = identity["uses"]["settings"]
    has_other_satellite = settings.satellite not in (None, satellite, given_before.get("satellite"))
    has_other_year = settings.year not in (None, year, given_before.get("year"))
    return has_other_satellite or has_other_year
