"""What a run says: a bar on a terminal, plain lines under cron, and a closing summary."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from jobs.runner.events import Event
from jobs.runner.outcomes import Outcome, State
from tovs.notes import Note

if TYPE_CHECKING:
    import rich.progress

_MOST_NAMED = 50  # Chosen: of old troubles, which recur each night; `tovs status` lists them all.
_NOTES_REMEMBERED = 10_000  # Chosen: far more than the jobs that run at one time can have.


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
    """Prints the notes and outcomes of one run as they come, and counts them."""

    def __init__(self) -> None:
        self._start_s = time.monotonic()
        self._job_counts: Counter[State] = Counter()
        self._failed_subjects: dict[str, None] = {}  # a set that keeps its order
        self._stuck_subjects: dict[str, None] = {}
        self._said_notes: dict[tuple[str, Note], None] = {}
        self._bar: rich.progress.Progress | None = None

    @property
    def has_run_jobs(self) -> bool:
        """Whether any job was started, however it ended."""
        return bool(self._job_counts[State.RAN] or self._job_counts[State.FAILED])

    def say(self, text: str, is_trouble: bool = False) -> None:
        """Print one line, with the time unless it goes to a terminal. Trouble goes to stderr."""
        stream = sys.stderr if is_trouble else sys.stdout
        clock = "" if stream.isatty() else time.strftime("%Y-%m-%dT%H:%M:%SZ ", time.gmtime())
        print(clock + printable(text), file=stream, flush=True)

    def hear(self, event: Event) -> None:
        """Print a note at once, or move the bar on to the job that has begun."""
        if event.note:
            self._say_note(event.subject, event.note)
        elif self._bar:
            (bar,) = self._bar.tasks
            words = printable(f"{event.subject}: {event.job}")
            # A job may turn out not to be needed, or be one more than was planned.
            done = min(bar.completed + 1, (bar.total or 1) - 1)
            self._bar.update(bar.id, description=words, completed=done, refresh=True)

    def add(self, outcomes: Iterable[Outcome]) -> None:
        """Print the failures and unsaid notes, then for each subject one line of what ran."""
        ran_by_subject = defaultdict[str, list[Outcome]](list)
        for outcome in outcomes:
            self._job_counts[outcome.state] += 1
            for note in outcome.notes:
                self._say_note(outcome.subject, note)
            if outcome.state is State.RAN:
                ran_by_subject[outcome.subject].append(outcome)
            elif outcome.state is not State.NOTED:
                self._say_outcome(outcome)
        for subject, ran in ran_by_subject.items():
            jobs = ", ".join(outcome.job for outcome in ran)
            wall_s = sum(outcome.wall_s for outcome in ran)
            self.say(f"{subject}: ran {jobs} in {wall_s:.1f} s")

    def _say_outcome(self, outcome: Outcome) -> None:
        line = f"{outcome.subject}: {outcome.job} {outcome.state}: {outcome.detail}"
        if outcome.has_failed:
            self._failed_subjects[outcome.subject] = None
        if outcome.state is State.CANNOT_RUN:
            self._stuck_subjects[outcome.subject] = None
        is_old_trouble = outcome.state is State.FAILED_BEFORE
        if outcome.state is State.WOULD_RUN:
            print(printable(line))
        elif not (is_old_trouble and self._job_counts[outcome.state] > _MOST_NAMED):
            self.say(line, is_trouble=True)

    def _say_note(self, subject: str, note: Note) -> None:
        if (subject, note) in self._said_notes:
            return
        self._said_notes[subject, note] = None
        if len(self._said_notes) > _NOTES_REMEMBERED:
            del self._said_notes[next(iter(self._said_notes))]
        if note.remedy:
            self.say(f"{subject}: warning: {note}", is_trouble=True)
        else:
            self.say(f"{subject}: {note}")

    @contextmanager
    def progress(self, job_count: int) -> Iterator[None]:
        """On a terminal, show a bar that names each job as it begins, out of so many."""
        if not (job_count and sys.stdout.isatty()) or self._bar:
            yield
            return
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
        with Progress(*columns, transient=True, redirect_stderr=sys.stderr.isatty()) as bar:
            bar.add_task("Starting", total=job_count + 1)
            self._bar = bar
            try:
                yield
            finally:
                self._bar = None

    def close(self, root: Path, pass_count: int, dry_run: bool, must_redo: bool = False) -> int:
        """Print the summary, and give the exit status.

        What cannot be made again is a failure only with `must_redo`, when the user asked for it.
        """
        if dry_run:
            planned = count_of(self._job_counts[State.WOULD_RUN], "job")
            print(f"{planned} would run. Nothing was written.")
            return 0
        ran_count = self._job_counts[State.RAN]
        jobs = count_of(ran_count, "job") if ran_count else "No job"
        passes = count_of(pass_count, "pass")
        wall_s = time.monotonic() - self._start_s
        self.say(f"{jobs} ran in {wall_s:.1f} s, for {passes} in {root / 'passes'}")
        self._say_subjects(list(self._stuck_subjects), "could not be made again")
        self._say_subjects(list(self._failed_subjects), "failed")
        if self._failed_subjects:
            self.say("The causes are given above, and by `tovs status`.", is_trouble=True)
        return 1 if self._failed_subjects or (must_redo and self._stuck_subjects) else 0

    def _say_subjects(self, subjects: list[str], what: str) -> None:
        if subjects:
            rest = ", ... (`tovs status` lists them all)" if len(subjects) > _MOST_NAMED else ""
            named = ", ".join(subjects[:_MOST_NAMED])
            self.say(f"{len(subjects)} {what}: {named}{rest}", is_trouble=True)
