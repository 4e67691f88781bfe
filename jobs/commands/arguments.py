"""Kinds of argument that several commands take."""

import argparse
from datetime import UTC, datetime


def utc_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("give a time such as 2003-04-05 or 2003-04-05T12:00") from None
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
