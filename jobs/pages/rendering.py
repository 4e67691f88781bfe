"""The HTML pages. Each is one file that asks nothing of the network, and whatever a user wrote stays text."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tovs import __version__


def render(template: str, **values: Any) -> str:
    pages = Environment(
        loader=PackageLoader("jobs.pages"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters["figure"] = lambda value, digits=2: f"{value:.{digits}f}" if value == value else ""
    return pages.get_template(template).render(values, version=__version__)
