"""What a run says: a bar on a terminal, plain lines under cron, and a closing summary."""

import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from jobs.runner.context import Outcome
from jobs.runner.passes import Progress


def printable(text: str) -> str:
    """One line, whatever a file's name holds."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def count_of(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


class Log:
    def __init__(self) -> None:
        self._began = time.monotonic()
        self._states: Counter[str] = Counter()
        self._failed: dict[str, None] = {}

    @property
    def has_run_jobs(self) -> bool:
        return bool(self._states["ran"] or self._states["failed"])

    def say(self, text: str, trouble: bool = False) -> None:
        stream = sys.stderr if trouble else sys.stdout
        clock = "" if stream.isatty() else time.strftime("%Y-%m-%dT%H:%M:%SZ ", time.gmtime())
        print(clock + printable(text), file=stream, flush=True)

    def add(self, outcomes: Iterable[Outcome]) -> None:
        ran: dict[str, list[Outcome]] = {}
        for outcome in outcomes:
            self._states[outcome.state] += 1
            subject = outcome.subject
            for note in outcome.notes:
                self.say(f"{subject}: {'warning: ' if note.remedy else ''}{note}", trouble=bool(note.remedy))
            if outcome.state == "ran":
                ran.setdefault(subject, []).append(outcome)
            elif outcome.state == "would run":
                print(printable(f"{subject}: {outcome.job} would run: {outcome.detail}"))
            else:
                self.say(f"{subject}: {outcome.job} {outcome.state}: {outcome.detail}", trouble=True)
                if outcome.state != "out of date":
                    self._failed[subject] = None
        for subject, jobs in ran.items():
            self.say(f"{subject}: ran {', '.join(job.job for job in jobs)} in {sum(job.wall_s for job in jobs):.1f} s")

    def follow(self, results: Iterator[Progress], total: int, title: str) -> Iterator[Progress]:
        """Pass the results on, logging each."""
        if total and sys.stdout.isatty():
            from rich.progress import track

            results = iter(track(results, title, total=total, transient=True))
        for progress in results:
            self.add(progress.outcomes)
            yield progress

    def close(self, root: Path, passes: int, dry_run: bool) -> int:
        """Print the summary, and give the exit status."""
        if dry_run:
            print(f"{count_of(self._states['would run'], 'job')} would run. Nothing was written.")
            return 0
        done = f"{count_of(self._states['ran'], 'job')} ran" if self._states["ran"] else "No job ran"
        self.say(
            f"{done} in {time.monotonic() - self._began:.1f} s, for {count_of(passes, 'pass')} in {root / 'passes'}"
        )
        if self._failed:
            self.say(f"{len(self._failed)} failed: {', '.join(self._failed)}", trouble=True)
        return 1 if self._failed else 0
