"""A file's leads as the samples that the board would have taken."""

from fetalbeat.readers.signals.recording import to_frames as to_frames
