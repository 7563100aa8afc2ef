"""Signal processing and formats that board and host share: integers only, and no I/O."""

__version__ = "0.3.0"

CONFIG_FILE = "fetalbeat.json"  # a board's settings, which the host writes and the firmware reads
