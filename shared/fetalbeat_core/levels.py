"""What a level of the uterine envelope stands for. A reader of logs needs this, and no kernel."""

LEVEL_FRAMES = 2000
NO_LEVEL = 0
HIGHEST_LEVEL = 255
MOTION = 256  # in place of a level that motion hid; its low byte is NO_LEVEL
LEVELS_PER_OCTAVE = 16
# A level stands for 2 ** ((level + LEVEL_OFFSET) / LEVELS_PER_OCTAVE) / SIZE_PER_UV microvolts.
LEVEL_OFFSET = 48
SIZE_PER_UV = 300  # 10 counts a microvolt, in sums of 25 frames, through a gain of 1.2
