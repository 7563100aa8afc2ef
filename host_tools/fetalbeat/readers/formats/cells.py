"""From a line of text to its cells, and from a cell to its value."""

from fetalbeat.readers.formats.text.cells import number as number
from fetalbeat.readers.formats.text.cells import split as split
