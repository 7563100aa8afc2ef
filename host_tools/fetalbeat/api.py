"""Beats from any file: read where it holds them, and detected where it holds an ECG."""

from fetalbeat.readers import read_beats as read_beats
from fetalbeat.readers import read_beats_or_trace as read_beats_or_trace
