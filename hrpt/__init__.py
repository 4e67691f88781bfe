"""From a recording's bytes to each instrument's counts.

The satellite broadcasts HRPT (High Resolution Picture Transmission): six frames a second, each
with one line of the AVHRR imager. The sounders ride in two slower streams inside those frames:
TIP (of the TIROS Information Processor) and, from NOAA-15 on, AIP (of the AMSU Information
Processor). A VHF beacon sends TIP alone. NOAA archives the counts as Level 1b files.

Start at `recording.open_recording`. It leads through these steps:

1. Tell the layout of the file: source, packings, tape, level1b, beacon_files, side_files,
   unsupported_formats.
2. Find the frames, and place each in time: synchronise, frame, clock, cadence.
3. Take the streams out of the frames: embedded, beacon, tip, aip.
4. Decode each instrument: avhrr, and the sounders that are declared in decoders.

Times are milliseconds since the year began, because the frames carry no year. A byte is "good" if
it was received and passed every check that applies to it.
"""
