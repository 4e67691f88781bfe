"""What a job is doing at this moment, told to whoever listens in its process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tovs.notes import Note


@dataclass(frozen=True)
class Event:
    """A job has begun or, with a note, has something to say."""

    subject: str
    job: str
    note: Note | None = None


Listener = Callable[[Event], None]
_listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Have the listener hear this process's events while the block lasts."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce(event: Event) -> None:
    """The job's outcome carries its notes too, so nothing is lost if nobody listens."""
    for listener in _listeners:
        listener(event)
