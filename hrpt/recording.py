"""From files to the passes in them. The layout is told by content, never by name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrpt import frame, tip
from hrpt.amsua import amsua_counts
from hrpt.avhrr import imager_lines, picture_of
from hrpt.beacon import beacon_passes, frames_in
from hrpt.cadence import Timeline, timelines
from hrpt.counts import Counts
from hrpt.embedded import embedded_telemetry
from hrpt.hirs import generation_of, hirs_counts
from hrpt.level1b import header_in, read_level1b
from hrpt.limits import MAX_PASS_HOURS, MAX_SOUNDER_FILE_BYTES
from hrpt.msu import msu_counts
from hrpt.packings import Tape
from hrpt.reception import Reception, quality_by_step
from hrpt.robust import commonest
from hrpt.source import Source
from hrpt.ssu import ssu_counts
from hrpt.strangers import best_guess, known_stranger
from hrpt.synchronise import Frames, find_frames, packing_of
from hrpt.tape import annotation_in
from hrpt.tip import Telemetry
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS

HEAD_BYTES = 2**18
_NO_TIME = "Its frames have no sound time code", "Give a longer or cleaner recording: the beacon sends one every 32 s"


@contextmanager
def open_recording(paths: Sequence[Path]) -> Iterator[Iterator[Reception]]:
    """The passes in one file, in the volumes of a tape, or in the Level 1b files of an orbit; one at a time."""
    try:
        with Source(paths) as source:
            yield (_with_container(reception, source) for reception in _receptions(source, paths))
    except InputError as error:
        error.path = error.path or paths[0]
        raise


def _with_container(reception: Reception, source: Source) -> Reception:
    damage = reception.damage | {"compressed files cut short": int(source.is_cut)}
    layout = reception.layout + (f", in {source.compression}" if source.compression else "")
    return replace(reception, layout=layout, damage={words: count for words, count in damage.items() if count})


def _receptions(source: Source, paths: Sequence[Path]) -> Iterator[Reception]:
    head = source.read(0, HEAD_BYTES)
    if source.is_cut and not head:
        raise InputError(f"Its {source.compression} compression is damaged", "Fetch or copy it again")
    if refusal := known_stranger(head):
        raise refusal
    if header_in(head):
        yield _from_level1b(paths)
    elif annotation := annotation_in(head):
        for reception in _from_hrpt(find_frames(source, Tape())):
            yield replace(reception, annotation=annotation, layout="HRPT, on MSC tape")
    elif packing := packing_of(source):
        yield from _from_hrpt(find_frames(source, packing))
    else:
        yield from _from_beacon(source, head)


def _check_length(milliseconds: float) -> None:
    if milliseconds > MAX_PASS_HOURS * 3_600_000:
        raise InputError(f"It has a pass of over {MAX_PASS_HOURS} hours", "Split it into single orbits")


def _from_hrpt(frames: Frames) -> Iterator[Reception]:
    starts = frames.words(np.arange(len(frames.starts)), 0, 12)
    passes = timelines(frame.time_code_ms(starts), frames.ordinals, frame.place_in_triple(starts))
    if not passes:
        raise InputError("Its HRPT frames have no sound time codes", "Give a longer or cleaner recording")
    unplaced = len(starts) - sum(len(timeline.index) + timeline.repeated for timeline in passes)
    for timeline in passes:
        _check_length(timeline.slot[-1] * frame.FRAME_MS)
    for timeline in passes:
        yield _hrpt_pass(frames, timeline, max(unplaced, 0))


def _hrpt_pass(frames: Frames, timeline: Timeline, unplaced: int) -> Reception:
    heads = frames.words(timeline.index, 0, frame.HEAD_WORDS)
    is_klm, telemetry, amsu, mended = embedded_telemetry(heads, timeline)
    sounders = _sounders(telemetry, is_klm) | _working(amsua=amsua_counts(amsu) if amsu else None)
    lines = imager_lines(frames, heads, timeline, bool(is_klm))
    address, whole = commonest(frame.address(heads)), frames.is_whole[timeline.index]
    damage = {
        "frames lost": len(lines.time_ms) - len(timeline.slot),
        "frames that slipped or were cut": int((~whole).sum()),
        "frames too noisy for AVHRR": int(whole.sum() - lines.is_received.sum()),
        "frames with no usable time": unplaced,
        "frames repeated": timeline.repeated,
        "frames put back in order": timeline.reordered,
        "time codes repaired": timeline.repaired,
        "addresses outvoted": int((frame.address(heads) != address).sum()),
        "telemetry bytes mended by vote": mended,
        "telemetry bytes lost": int((~telemetry.is_sound[5:-5]).sum()) if telemetry else 0,
    }
    # An instrument that is off sends no difference between space and its target.
    contrast = (lines.space[..., 3] - lines.target[..., 1])[lines.is_received]
    has_imager = bool(contrast.size and abs(np.median(contrast)) > 20)
    return Reception(
        frames.layout,
        timeline.start_ms,
        float(lines.time_ms[-1]),
        is_klm,
        sounders,
        damage,
        quality_by_step(timeline.start_ms, frame.FRAME_MS, lines.is_received.astype(float), lines.bit_error_rate),
        hrpt_address=address,
        imager=lines if has_imager else None,
        picture=picture_of(frames, timeline, lines) if has_imager else None,
    )


def _working(**instruments: Counts | None) -> dict[str, Counts]:
    return {key: counts for key, counts in instruments.items() if counts is not None}


def _sounders(telemetry: Telemetry | None, is_klm: bool | None) -> dict[str, Counts]:
    if telemetry is None or is_klm is None:
        return {}
    early = {} if is_klm else _working(msu=msu_counts(telemetry), ssu=ssu_counts(telemetry))
    return _working(hirs=hirs_counts(telemetry, is_klm)) | early


def _from_beacon(source: Source, head: bytes) -> Iterator[Reception]:
    content = source.read(0, MAX_SOUNDER_FILE_BYTES + 1)
    frames, layout = frames_in(content[:MAX_SOUNDER_FILE_BYTES])
    if len(frames) < 3:
        raise best_guess(head)
    _check_sounder_file(content)
    passes = beacon_passes(frames)
    if not passes:
        raise InputError(*_NO_TIME)
    for telemetry, damage in passes:
        _check_length(len(telemetry.data) * tip.FRAME_MS)
        is_klm, sound = generation_of(telemetry), telemetry.is_sound
        # A group of 136 bits fails when an odd number of them are wrong.
        failing = np.where(sound.any(1), 1 - sound.mean(1), np.nan)
        addresses = telemetry.data[sound[:, 2], 2]
        yield Reception(
            layout,
            telemetry.start_ms,
            telemetry.start_ms + (len(sound) - 1) * tip.FRAME_MS,
            is_klm,
            _sounders(telemetry, is_klm),
            damage
            | {"frames of noise left out": max(len(frames) - sum(int(t.is_sound.any(1).sum()) for t, _ in passes), 0)},
            quality_by_step(telemetry.start_ms, tip.FRAME_MS, sound.mean(1), failing / 136),
            tip_address=commonest(addresses) if len(addresses) else None,
        )


def _check_sounder_file(content: bytes) -> None:
    if len(content) > MAX_SOUNDER_FILE_BYTES:
        raise InputError(f"It holds over {MAX_SOUNDER_FILE_BYTES // 2**20} MiB", "Split it into single orbits")


def _from_level1b(paths: Sequence[Path]) -> Reception:
    sounders: dict[str, Counts] = {}
    damage: dict[str, int] = {}
    headers = []
    for path in paths:
        with Source([path]) as source:
            content = source.read(0, MAX_SOUNDER_FILE_BYTES + 1)
        _check_sounder_file(content)
        if header := header_in(content):
            headers.append(header)
            counts, faults = read_level1b(content, header, headers[0].day.year)
            sounders |= _working(**{header.key: counts})
            damage |= {f"{INSTRUMENTS[header.key].title} {words}": count for words, count in faults.items()}
    if not sounders:
        raise InputError("It is Level 1b with no usable line", "Fetch it again, or give another orbit")
    key, counts = next(iter(sounders.items()))
    period_ms = 1000 * INSTRUMENTS[key].line_period_s
    slots = np.rint((counts.time_ms - counts.time_ms[0]) / period_ms).astype(np.int64)
    received = np.zeros(slots[-1] + 1)
    received[slots] = np.isfinite(counts.views).mean((1, 2))
    return Reception(
        "NOAA Level 1b",
        min(part.time_ms[0] for part in sounders.values()),
        max(part.time_ms[-1] for part in sounders.values()),
        headers[0].satellite.is_klm,
        sounders,
        damage,
        quality_by_step(counts.time_ms[0], period_ms, received, np.full(len(received), np.nan)),
        satellite=headers[0].satellite,
        year=headers[0].day.year,
    )
