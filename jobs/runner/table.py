"""The jobs, in order: what each needs, which products call for it, and its method's version."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import cache

# Raise a job's number when its results change. Nothing is made again for that alone, but
# `tovs status` counts the passes that are behind, and `--redo outdated` makes them again.
METHOD_VERSIONS = {
    "decode": 2,
    "calibrate": 2,
    "navigate": 2,
    "align": 2,
    "check": 2,
    "imagery": 2,
    "water": 2,
    "background": 2,
    "collocate": 2,
    "clear": 2,
    "retrieve": 2,
    "encode": 2,
    "bufr": 2,
    "cloud_grid": 2,
    "cloud_optics": 2,
    "pictures": 2,
    "report": 2,
    "analyse": 2,
    "guess": 2,
    "biases": 2,
}


class Stage(Enum):
    """When a job of a pass runs in a chain. Only the second stage has to wait for anything."""

    BEFORE_GUESS = 1
    IN_CYCLE_ORDER = 2  # it needs the cycle before, and its own cycle's analysis needs it
    AFTER_ANALYSIS = 3  # no later cycle needs it


@dataclass(frozen=True)
class Job:
    """One of the jobs that follow the decoding of a pass."""

    name: str  # stored in ledgers; its code is `jobs.<name>.run`
    stage: Stage
    needs: str | None  # it waits while that job has failed
    products: tuple[str, ...] = ()  # the values of --products that call for it


_BEFORE = Stage.BEFORE_GUESS
_IN_ORDER = Stage.IN_CYCLE_ORDER
_AFTER = Stage.AFTER_ANALYSIS

PASS_JOBS = (
    Job("calibrate", _BEFORE, needs=None),
    Job("navigate", _BEFORE, needs="calibrate"),
    Job("align", _BEFORE, needs="navigate"),
    Job("check", _BEFORE, needs="align"),
    Job("imagery", _BEFORE, needs="check", products=("imagery",)),
    Job("water", _BEFORE, needs="check", products=("water",)),
    Job("background", _IN_ORDER, needs="check"),
    Job("collocate", _IN_ORDER, needs="background"),
    Job("clear", _IN_ORDER, needs="collocate"),
    Job("retrieve", _IN_ORDER, needs="clear", products=("soundings", "report")),
    Job("encode", _AFTER, needs="retrieve", products=("bulletins",)),
    Job("bufr", _AFTER, needs="retrieve", products=("bufr",)),
    Job("cloud_grid", _AFTER, needs="retrieve", products=("cloud-grid",)),
    Job("cloud_optics", _AFTER, needs="retrieve", products=("cloud-optics",)),
    Job("pictures", _AFTER, needs="check", products=("pictures",)),
    Job("report", _AFTER, needs=None, products=("report",)),  # also for a pass that failed
)
CYCLE_JOBS = ("analyse", "guess", "biases")

# If one of these has failed, the satellite, the year or the orbit may be wrong.
JOBS_THAT_DOUBT = ("navigate", "check", "retrieve")


def jobs_for(products: Iterable[str]) -> tuple[Job, ...]:
    """The jobs that make these products, and all that those need, in running order."""
    wanted = set(products)
    return jobs_up_to(job.name for job in PASS_JOBS if wanted.intersection(job.products))


def jobs_up_to(names: Iterable[str]) -> tuple[Job, ...]:
    """The jobs with these names, and all that they need, in running order."""
    needed = set(names)
    for job in reversed(PASS_JOBS):
        if job.name in needed and job.needs:
            needed.add(job.needs)
    return tuple(job for job in PASS_JOBS if job.name in needed)


def followers_of(name: str) -> list[str]:
    """The jobs that need this one, directly or through others."""
    followers: list[str] = []
    for job in PASS_JOBS:
        if job.needs == name or job.needs in followers:
            followers.append(job.name)
    return followers


def is_outdated(job: str, method: int) -> bool:
    """Whether the job's results have changed since that version of its method."""
    return method < METHOD_VERSIONS.get(job, method)


@cache
def has_outdated(methods: str) -> bool:
    """The same for any job in a catalogue entry's `methods`."""
    pairs = [word.split(":") for word in methods.split()]
    return any(is_outdated(job, int(method)) for job, method in pairs)
