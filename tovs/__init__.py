"""tovs: soundings, sea temperatures, clouds and WMO bulletins from recorded NOAA passes.

`from tovs import Pass` gives the Python interface, which docs/python.md describes. The modules of
this package are the vocabulary that all the other packages share.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jobs.api import (
        InputError,
        Pass,
        TovsError,
        TovsWarning,
        UsageError,
        decode_satem,
        decode_temp_tovs,
    )

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Pass",
    "TovsError",
    "TovsWarning",
    "UsageError",
    "decode_satem",
    "decode_temp_tovs",
]


def __getattr__(name: str) -> Any:
    """The interface is imported when it is first asked for, since it builds on this package."""
    if name not in __all__:
        raise AttributeError(f"module 'tovs' has no attribute {name!r}")
    from tovs.hiding import check_packages

    check_packages()
    import jobs.api

    return getattr(jobs.api, name)
