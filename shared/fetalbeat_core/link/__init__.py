"""The serial protocol. docs/reference/formats.md gives its bytes, which keep their meaning."""

PROTOCOL = 1
BAUD_RATE = 115200

# Commands.
STATUS = 1
LOGS = 2
READ = 3
DIGEST = 4
DOWNLOADED = 5
ERASE = 6
SAMPLES = 7
STOP = 8
START = 9
SELFTEST = 10

REFUSED = 128  # added to the command in a reply that gives a reason in place of a result

CHUNK = 512  # the most bytes of a log in one reply
SAMPLES_LEASE_MS = 5000
