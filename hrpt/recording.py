"""From files to the passes in them. A file's layout is told by its content, never by its name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrpt import avhrr, frame, tip
from hrpt.beacon import BeaconPass, beacon_passes
from hrpt.beacon_files import frames_in
from hrpt.cadence import Timeline, timelines
from hrpt.clock import ClockSettings, hrpt_clock_settings
from hrpt.counts import Counts
from hrpt.decoders import DECODERS, Stream, decode_sounders
from hrpt.embedded import cycle_positions, embedded_streams
from hrpt.hirs import is_klm_layout
from hrpt.level1b.header import header_in
from hrpt.level1b.lines import read_level1b
from hrpt.limits import HOUR_MS, MAX_PASS_HOURS, MAX_SOUNDER_FILE_BYTES
from hrpt.packings import Tape
from hrpt.reception import Quality, Reception, damage_in_words, quality_by_step
from hrpt.robust import commonest, nearest_label
from hrpt.source import Source
from hrpt.synchronise import Frames, find_frames, packing_of
from hrpt.tape import annotation_in
from hrpt.tip import Telemetry
from hrpt.unsupported_formats import refusal_by_guess, refusal_by_signature
from tovs.arrays import Integers
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS, Instrument

_HEAD_BYTES = 2**18  # chosen: enough for any header, and for the statistics of an unknown file
_MIN_BEACON_FRAMES = 3  # fewer cannot vouch for one another's counters
_CUT_SHORT = "compressed files cut short"
_EDGE_TIP_FRAMES = 5  # of the first and last triples, which any recording may cut


@contextmanager
def open_recording(paths: Sequence[Path]) -> Iterator[Iterator[Reception]]:
    """The passes in one file, in the volumes of a tape, or in the Level 1b files of an orbit.

    Each pass is decoded when it is asked for, and its picture can be read until the block ends.
    What cannot be read raises InputError, which says what the file seems to be.
    """
    try:
        with Source(paths) as source:
            yield (_noting_compression(found, source) for found in _receptions(source, paths))
    except InputError as error:
        error.path = error.path or paths[0]
        raise


def _noting_compression(reception: Reception, source: Source) -> Reception:
    """Also leaves out the kinds of damage that did not occur."""
    layout = reception.layout
    if source.compression:
        layout += f", in {source.compression}"
    damage = {_CUT_SHORT: int(source.is_cut)} | reception.damage
    damage = {words: count for words, count in damage.items() if count}
    return replace(reception, layout=layout, damage=damage)


def _receptions(source: Source, paths: Sequence[Path]) -> Iterator[Reception]:
    head = source.read(0, _HEAD_BYTES)
    if source.is_cut and not head:
        cause = f"Its {source.compression} compression is damaged"
        raise InputError(cause, "Fetch or copy it again")
    if refusal := refusal_by_signature(head):
        raise refusal
    if header_in(head):
        yield _level1b_reception(paths)
    elif annotation := annotation_in(head):
        for reception in _hrpt_receptions(find_frames(source, Tape())):
            yield replace(reception, annotation=annotation, layout="HRPT, on MSC tape")
    elif packing := packing_of(source):
        yield from _hrpt_receptions(find_frames(source, packing))
    else:
        yield from _beacon_receptions(source, head)


def _check_duration(duration_ms: float) -> None:
    if duration_ms > MAX_PASS_HOURS * HOUR_MS:
        cause = f"It has a pass of over {MAX_PASS_HOURS} hours"
        raise InputError(cause, "Split it into single orbits")


def _check_sounder_file_size(content: bytes) -> None:
    if len(content) > MAX_SOUNDER_FILE_BYTES:
        cause = f"It holds over {MAX_SOUNDER_FILE_BYTES // 2**20} MiB"
        raise InputError(cause, "Split it into single orbits")


# HRPT frames


def _hrpt_receptions(frames: Frames) -> Iterator[Reception]:
    heads = frames.heads()
    code_ms = frame.time_code_ms(heads)
    ordinals = frames.ordinals
    places = frame.place_in_triple(heads)
    clock = hrpt_clock_settings(
        code_ms, ordinals, frame.address(heads), places, cycle_positions(heads)
    )
    passes = timelines(code_ms - clock.offset_ms, ordinals, places)
    if not passes:
        cause = "Its HRPT frames have no sound time codes"
        raise InputError(cause, "Give a longer or cleaner recording")

    # A frame that could not be placed is counted with the pass that is nearest in the file.
    pass_of_frame = np.full(len(heads), -1)
    for number, timeline in enumerate(passes):
        _check_duration(timeline.slot[-1] * frame.FRAME_MS)
        pass_of_frame[timeline.index] = number
    frames_by_pass = np.bincount(nearest_label(pass_of_frame), minlength=len(passes))
    for timeline, frame_count in zip(passes, frames_by_pass.tolist(), strict=True):
        untimed_frames = max(frame_count - len(timeline.index) - timeline.repeated, 0)
        is_whole_file = np.array_equal(timeline.index, np.arange(len(heads)))
        own_heads = heads if is_whole_file else heads[timeline.index]
        yield _hrpt_reception(frames, own_heads, timeline, clock, untimed_frames)


def _hrpt_reception(
    frames: Frames, heads: Integers, timeline: Timeline, clock: ClockSettings, untimed_frames: int
) -> Reception:
    streams = embedded_streams(frames, heads, timeline, clock.offset_ms[timeline.index])
    by_stream = {Stream.TIP: streams.tip, Stream.AIP: streams.aip}
    sounders = decode_sounders(by_stream, streams.is_klm)
    undecoded = [
        decoder.instrument
        for decoder in DECODERS
        if decoder.decode is None and by_stream[decoder.stream]
    ]
    clock_steps = clock.steps_among(
        timeline.index, timeline.start_ms + timeline.slot * frame.FRAME_MS
    )
    lines = avhrr.imager_lines(frames, heads, timeline, bool(streams.is_klm))
    has_imager = avhrr.is_switched_on(lines)
    stated_addresses = frame.address(heads)
    address = commonest(stated_addresses)
    is_whole = frames.is_whole[timeline.index]
    damage = {
        "frames lost": len(lines.time_ms) - len(timeline.slot),
        "frames that slipped or were cut": int((~is_whole).sum()),
        "frames too noisy for AVHRR": int(is_whole.sum() - lines.is_received.sum()),
        "frames with no usable time": untimed_frames,
        "frames repeated": timeline.repeated,
        "frames put back in order": timeline.reordered,
        "time codes repaired": timeline.repaired,
        "settings of the clock": len(clock_steps),
        "addresses outvoted": int((stated_addresses != address).sum()),
        "telemetry bytes mended by vote": streams.mended_bytes,
        "telemetry bytes lost": _lost_bytes(streams.tip) if streams.tip else 0,
        "microwave telemetry bytes lost": _lost_bytes(streams.aip) if streams.aip else 0,
    }
    quality = quality_by_step(
        start_ms=timeline.start_ms,
        frame_ms=frame.FRAME_MS,
        share_received=lines.is_received.astype(float),
        bit_error_rate=lines.bit_error_rate,
    )
    return Reception(
        layout=frames.layout,
        start_ms=timeline.start_ms,
        end_ms=float(lines.time_ms[-1]),
        is_klm=streams.is_klm,
        sounders=sounders,
        damage=damage,
        quality=quality,
        hrpt_address=address,
        imager=lines if has_imager else None,
        picture=avhrr.picture_of(frames, timeline, lines) if has_imager else None,
        undecoded=tuple(undecoded),
        clock_steps=clock_steps,
    )


def _lost_bytes(telemetry: Telemetry) -> int:
    return int((~telemetry.is_good[_EDGE_TIP_FRAMES:-_EDGE_TIP_FRAMES]).sum())


# Bare TIP frames


def _beacon_receptions(source: Source, head: bytes) -> Iterator[Reception]:
    """This layout is tried last, so a file with no such frames is refused."""
    content = source.read(0, MAX_SOUNDER_FILE_BYTES + 1)
    frames, layout = frames_in(content[:MAX_SOUNDER_FILE_BYTES])
    if len(frames) < _MIN_BEACON_FRAMES:
        raise refusal_by_guess(head)
    _check_sounder_file_size(content)
    passes = beacon_passes(frames)
    if not passes:
        raise InputError(
            "Its frames have no sound time code",
            "Give a longer or cleaner recording: the beacon sends one every 32 s",
        )
    for found in passes:
        _check_duration(len(found.telemetry.data) * tip.FRAME_MS)
        yield _beacon_reception(found, layout)


def _beacon_reception(found: BeaconPass, layout: str) -> Reception:
    telemetry = found.telemetry
    is_klm = is_klm_layout(telemetry)
    addresses = telemetry.data[telemetry.is_good[:, tip.ADDRESS], tip.ADDRESS]
    good_share = telemetry.is_good.mean(axis=1)
    failing_share = np.where(telemetry.is_good.any(axis=1), 1 - good_share, np.nan)
    quality = quality_by_step(
        start_ms=telemetry.start_ms,
        frame_ms=tip.FRAME_MS,
        share_received=good_share,
        # While errors are rare, a parity group that fails has just one wrong bit.
        bit_error_rate=failing_share / (8 * tip.GROUP_BYTES),
    )
    return Reception(
        layout=layout,
        start_ms=telemetry.start_ms,
        end_ms=telemetry.start_ms + (len(telemetry.data) - 1) * tip.FRAME_MS,
        is_klm=is_klm,
        sounders=decode_sounders({Stream.TIP: telemetry}, is_klm),
        damage=found.damage,
        quality=quality,
        tip_address=commonest(addresses) if len(addresses) else None,
        clock_steps=found.clock_steps,
    )


# Level 1b


def _level1b_reception(paths: Sequence[Path]) -> Reception:
    """Each file is one instrument's. The first gives the satellite and the year."""
    sounders: dict[str, Counts] = {}
    damage = {_CUT_SHORT: 0}
    headers = []
    for path in paths:
        with Source([path]) as source:
            content = source.read(0, MAX_SOUNDER_FILE_BYTES + 1)
        _check_sounder_file_size(content)
        damage[_CUT_SHORT] += source.is_cut
        header = header_in(content)
        if header is None:
            continue
        headers.append(header)
        counts, faults = read_level1b(content, header, year=headers[0].start.year)
        if counts is not None:
            sounders[header.instrument.key] = counts
        for words, count in faults.items():
            damage[f"{header.instrument.title} {words}"] = count
    if not sounders:
        cause = "It is Level 1b with no usable line"
        if any(damage.values()):
            cause += f" ({damage_in_words(damage)})"
        raise InputError(cause, "Fetch it again, or give another orbit")
    first_key = next(iter(sounders))
    return Reception(
        layout="NOAA Level 1b",
        start_ms=min(counts.time_ms[0] for counts in sounders.values()),
        end_ms=max(counts.time_ms[-1] for counts in sounders.values()),
        is_klm=headers[0].satellite.is_klm,
        sounders=sounders,
        damage=damage,
        quality=_level1b_quality(INSTRUMENTS[first_key], sounders[first_key]),
        satellite=headers[0].satellite,
        year=headers[0].start.year,
    )


def _level1b_quality(sounder: Instrument, counts: Counts) -> Quality:
    """By the share of one sounder's values that are there. Level 1b shows no bit errors."""
    period_ms = 1000 * sounder.line_period_s
    slots = np.rint((counts.time_ms - counts.time_ms[0]) / period_ms).astype(np.int64)
    share_received = np.zeros(slots[-1] + 1)
    share_received[slots] = np.isfinite(counts.views).mean(axis=(1, 2))
    return quality_by_step(
        start_ms=counts.time_ms[0],
        frame_ms=period_ms,
        share_received=share_received,
        bit_error_rate=np.full(len(share_received), np.nan),
    )
