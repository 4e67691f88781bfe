"""Named quality bits, described as the CF conventions ask."""

from enum import IntFlag
from typing import Any

import numpy as np


def flag_attributes(
    flags: type[IntFlag], long_name: str, dtype: type[np.integer[Any]] = np.int16
) -> dict[str, Any]:
    """The attributes of a variable of type `dtype` that holds these bits, where 0 is good."""
    return {
        "long_name": long_name,
        "flag_masks": np.array([flag.value for flag in flags], dtype),
        "flag_meanings": " ".join(str(flag.name).lower() for flag in flags),
    }
