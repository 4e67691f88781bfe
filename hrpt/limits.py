"""The largest recordings that are read.

All are chosen. They leave ample room for a whole orbit, which takes 102 minutes and is 0.9 GB in
the bulkiest layout, and they keep a wrong or damaged file from using up the memory or the disk.
"""

HOUR_MS = 3_600_000

MAX_FILE_BYTES = 4 * 2**30  # before and after decompression
MAX_LEAD_IN_BYTES = 256 * 2**20  # of header or noise before the first frame: half an hour
MAX_SOUNDER_FILE_BYTES = 128 * 2**20  # for bare TIP frames and Level 1b, which are read whole
MAX_FRAMES = 400_000  # of HRPT: over 18 hours
MAX_PASS_HOURS = 4
PASS_GAP_MS = 600_000  # a longer silence ends a pass
