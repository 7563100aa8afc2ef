"""The units of samples and beats."""

SAMPLE_RATE = 500
MAX_LEADS = 4

COUNTS_PER_UV = 10
FULL_SCALE = (1 << 23) - 1
INVALID = -(1 << 23)  # stands for a sample that is missing, or taken with the lead off

# Half a millisecond keeps beat times within the board's 31-bit integers for six days.
TICKS_PER_FRAME = 4
TICKS_PER_SECOND = TICKS_PER_FRAME * SAMPLE_RATE
TICKS_PER_MS = TICKS_PER_SECOND // 1000
TICKS_PER_MINUTE = 60 * TICKS_PER_SECOND

FETAL = 0
MATERNAL = 1

QUALITY_STEP = 10  # quality runs from 0 to 100 in steps that are cheap to log

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Tick of the R peak, FETAL or MATERNAL, quality, and whether the heart's last reported beat
    # came directly before this one, which makes their distance an RR interval.
    Beat = tuple[int, int, int, bool]
