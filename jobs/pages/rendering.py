"""The HTML pages. Each is one file that needs no network, and whatever a user wrote stays text."""

import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tovs import __version__


def render(template: str, **values: Any) -> str:
    """Fill in a template of jobs/pages/templates. A value that it needs and lacks is an error."""
    environment = Environment(
        loader=PackageLoader("jobs.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = _figure
    return environment.get_template(template).render(values, version=__version__)


def _figure(value: float, decimals: int = 2) -> str:
    """A number for a table, where NaN leaves the cell empty."""
    return "" if math.isnan(value) else f"{value:.{decimals}f}"
