"""The beat log. docs/reference/formats.md gives its bytes, which keep their meaning."""

from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_SECOND

FORMAT = 1
SIGNATURE = b"\x89FBL"
MARKER = b"\xfb"
BLOCK_HEAD = "<IH"  # first tick, and length in ticks
LONGEST_BLOCK = 15 * TICKS_PER_SECOND

# Record types.
FACTS = 1
BEATS = 2  # plus FETAL or MATERNAL
EVENT = 4
END = 5
LEVELS = 6
DRIFT = 7
COMPLEX = 8
MOVED = 9

LEVEL_TICKS = 4 * TICKS_PER_SECOND  # a block holds the uterine levels whose time ends within it
DRIFT_BODY = "<Ii"  # a tick, and the milliseconds to add to its time
COMPLEX_HEAD = "<IBH"  # a tick, the lead from 0, and the counts in a step of the signed bytes after
FIRST_COMPLEX_FRAMES = 30 * SAMPLE_RATE
COMPLEX_FRAMES = 180 * SAMPLE_RATE

EVENT_HEAD = "<BHH"  # kind, ticks into the block, and length in ticks
# Kind 0 has its name on the first line of its text.
EVENT_KINDS = ("", "movement", "gap", "lead_off", "signal_loss", "coincidence", "restart", "stop")
