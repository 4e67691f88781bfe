"""The HTML pages. None needs the network, and whatever a user wrote stays text."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jobs.pages.words import latitude_in_words
from tovs import __version__


def render(template: str, **values: Any) -> str:
    """Fill in a template of jobs/pages/templates. A value that it needs and lacks is an error."""
    page = _environment().get_template(template).render(values, version=__version__)
    # A file's name may hold bytes that are not UTF-8. They are shown as question marks.
    return page.encode(errors="replace").decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("jobs.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["figure"] = _figure
    environment.filters["percent"] = _percent
    environment.filters["latitude"] = latitude_in_words
    return environment


def _figure(value: float, decimals: int = 2) -> str:
    """A number for a table, where NaN leaves the cell empty."""
    return "" if math.isnan(value) else f"{value:z.{decimals}f}"


def _percent(share: float) -> str:
    """A share as a length in CSS."""
    return f"{100 * share:.1f}%"
