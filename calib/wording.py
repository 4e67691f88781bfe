"""Lists and counts as the remarks give them."""

from collections.abc import Iterable


def numbered(noun: str, numbers: Iterable[object]) -> str:
    """Such as "channel 3" or "channels 3, 4"."""
    words = [str(number) for number in numbers]
    plural = "" if len(words) == 1 else "s"
    return f"{noun}{plural} {', '.join(words)}"


def counted(count: int, noun: str) -> str:
    """Such as "1 line" or "3 lines"."""
    plural = "" if count == 1 else "s"
    return f"{count} {noun}{plural}"
