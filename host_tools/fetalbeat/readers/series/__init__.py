"""Beats and heart rates that a file holds ready."""

from fetalbeat.readers.series.beats import SLOWEST_USUAL_FETUS_MS as SLOWEST_USUAL_FETUS_MS
from fetalbeat.readers.series.beats import UNRATED as UNRATED
