"""The jobs of a pass, in order, and which products call for them."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    """One of the jobs that follow the decoding of a pass."""

    name: str  # stored in ledgers; its code is `jobs.<name>.run`
    needs: str | None  # it waits while that job has failed
    products: tuple[str, ...] = ()  # the values of --products that call for it
    uses_guess: bool = True  # in a chain, it must wait for the cycle before


PASS_JOBS = (
    Job("calibrate", needs=None, uses_guess=False),
    Job("navigate", needs="calibrate", uses_guess=False),
    Job("align", needs="navigate", uses_guess=False),
    Job("check", needs="align", uses_guess=False),
    Job("imagery", needs="check", products=("imagery",), uses_guess=False),
    Job("water", needs="check", products=("water",), uses_guess=False),
    Job("background", needs="check"),
    Job("collocate", needs="background"),
    Job("clear", needs="collocate"),
    Job("retrieve", needs="clear", products=("soundings", "report")),
    Job("encode", needs="retrieve", products=("bulletins",)),
    Job("bufr", needs="retrieve", products=("bufr",)),
    Job("cloud_grid", needs="retrieve", products=("cloud-grid",)),
    Job("cloud_optics", needs="retrieve", products=("cloud-optics",)),
    Job("pictures", needs="check", products=("pictures",)),
    Job("report", needs=None, products=("report",)),  # it also reports on a pass that failed
)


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
