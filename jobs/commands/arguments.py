"""Kinds of argument that several commands take."""

import argparse
from datetime import UTC, datetime


def utc_time(text: str) -> datetime:
    """An ISO 8601 time as UTC, with no zone attached. One that names no zone is UTC already."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        remedy = "give a time such as 2003-04-05 or 2003-04-05T12:00"
        raise argparse.ArgumentTypeError(remedy) from None
    if time.tzinfo is None:
        return time
    return time.astimezone(UTC).replace(tzinfo=None)
