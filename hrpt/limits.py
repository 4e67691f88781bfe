"""The largest recordings that are read. A whole orbit is 102 minutes, and 0.9 GB in the bulkiest layout."""

MAX_FILE_BYTES = 4 * 2**30  # unpacked too
MAX_LEAD_IN_BYTES = 256 * 2**20  # of header or noise before the first frame: half an hour
MAX_SOUNDER_FILE_BYTES = 128 * 2**20  # bare TIP frames and Level 1b
MAX_FRAMES = 400_000
MAX_PASS_HOURS = 4
PASS_GAP_MS = 600_000  # a longer silence ends a pass
