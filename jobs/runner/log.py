"""What a run says: a bar on a terminal, plain lines under cron, and a closing summary."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from jobs.runner.outcomes import Outcome, Progress, State


def printable(text: str) -> str:
    """The text as one line, with no control characters, whatever a file's name holds."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def count_of(number: int, noun: str) -> str:
    """As in "1 job", "2 jobs" and "2 passes"."""
    if number == 1:
        return f"1 {noun}"
    ending = "es" if noun.endswith("s") else "s"
    return f"{number} {noun}{ending}"


class Log:
    """Prints the outcomes of one run as they come, and counts them."""

    def __init__(self) -> None:
        self._start_s = time.monotonic()
        self._job_counts: Counter[State] = Counter()
        self._failed_subjects: list[str] = []

    @property
    def has_run_jobs(self) -> bool:
        """Whether any job was started, however it ended."""
        return bool(self._job_counts[State.RAN] or self._job_counts[State.FAILED])

    def say(self, text: str, is_trouble: bool = False) -> None:
        """Print one line, with the time unless it goes to a terminal. Trouble goes to stderr."""
        stream = sys.stderr if is_trouble else sys.stdout
        clock = "" if stream.isatty() else time.strftime("%Y-%m-%dT%H:%M:%SZ ", time.gmtime())
        print(clock + printable(text), file=stream, flush=True)

    def add(self, outcomes: Iterable[Outcome]) -> None:
        """Print the notes and failures, then for each subject one line of the jobs that ran."""
        ran_by_subject = defaultdict[str, list[Outcome]](list)
        for outcome in outcomes:
            subject = outcome.subject
            self._job_counts[outcome.state] += 1
            self._say_notes(outcome)
            line = f"{subject}: {outcome.job} {outcome.state}: {outcome.detail}"
            if outcome.state is State.RAN:
                ran_by_subject[subject].append(outcome)
            elif outcome.state is State.WOULD_RUN:
                print(printable(line))
            else:
                self.say(line, is_trouble=True)
            if outcome.has_failed:
                self._failed_subjects.append(subject)
        for subject, ran in ran_by_subject.items():
            jobs = ", ".join(outcome.job for outcome in ran)
            wall_s = sum(outcome.wall_s for outcome in ran)
            self.say(f"{subject}: ran {jobs} in {wall_s:.1f} s")

    def _say_notes(self, outcome: Outcome) -> None:
        for note in outcome.notes:
            if note.remedy:
                self.say(f"{outcome.subject}: warning: {note}", is_trouble=True)
            else:
                self.say(f"{outcome.subject}: {note}")

    def follow(self, results: Iterator[Progress], total: int, title: str) -> Iterator[Progress]:
        """Pass the results on, logging each, under a bar that counts up to `total`."""
        if total and sys.stdout.isatty():
            from rich.progress import track

            results = iter(track(results, title, total=total, transient=True))
        for progress in results:
            self.add(progress.outcomes)
            yield progress

    def close(self, root: Path, pass_count: int, dry_run: bool) -> int:
        """Print the summary, and give the exit status."""
        if dry_run:
            planned = count_of(self._job_counts[State.WOULD_RUN], "job")
            print(f"{planned} would run. Nothing was written.")
            return 0
        ran_count = self._job_counts[State.RAN]
        jobs = count_of(ran_count, "job") if ran_count else "No job"
        passes = count_of(pass_count, "pass")
        wall_s = time.monotonic() - self._start_s
        self.say(f"{jobs} ran in {wall_s:.1f} s, for {passes} in {root / 'passes'}")
        failed = list(dict.fromkeys(self._failed_subjects))
        if failed:
            self.say(f"{len(failed)} failed: {', '.join(failed)}", is_trouble=True)
        return 1 if failed else 0
