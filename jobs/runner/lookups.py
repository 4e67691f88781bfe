"""The lookups, under the names by which ledgers know them.

A lookup is a question that a job asks through `Task.lookup`, such as which orbit is nearest. The
ledger keeps its name, arguments and answer, so that the runner can ask it again later. So a name
never changes once it is released, while the function behind it may be renamed or moved.
"""

import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LookupFunction:
    """Where a lookup's code is. It is imported only when needed, to keep an idle run quick."""

    name: str  # stored in ledgers
    module: str
    function: str
    former_names: tuple[str, ...] = ()  # that earlier releases stored


LOOKUPS = (
    LookupFunction(
        name="identity",
        module="jobs.inputs.identity",
        function="identity",
        former_names=("jobs.identify:identity",),
    ),
    LookupFunction(
        name="orbit",
        module="jobs.inputs.orbits",
        function="nearest_orbit",
        former_names=("jobs.orbit_files:nearest_orbit",),
    ),
    LookupFunction(
        name="forecast",
        module="jobs.inputs.forecasts",
        function="fields_near",
        former_names=("jobs.forecasts:fields_near",),
    ),
    LookupFunction(
        name="sea-temperature-files",
        module="jobs.inputs.sea_temperatures",
        function="files_of_cycle",
        former_names=("jobs.analyse:files_of_cycle",),
    ),
)


def lookup_name(function: Callable[..., Any]) -> str:
    """The name to store for a lookup's function, which must be in `LOOKUPS`."""
    for lookup in LOOKUPS:
        # The caller has the function, so its module is imported. The others need not be.
        module = sys.modules.get(lookup.module)
        if getattr(module, lookup.function, None) is function:
            return lookup.name
    raise LookupError(f"{function.__name__} is not listed in {__name__}.LOOKUPS")


def lookup_named(stored_name: str) -> Callable[..., Any] | None:
    """The function behind a name in a ledger, or None if no lookup has had that name.

    A ledger is data, so it can call for nothing but what is listed here.
    """
    for lookup in LOOKUPS:
        if stored_name == lookup.name or stored_name in lookup.former_names:
            module = importlib.import_module(lookup.module)
            function: Callable[..., Any] = getattr(module, lookup.function)
            return function
    return None
