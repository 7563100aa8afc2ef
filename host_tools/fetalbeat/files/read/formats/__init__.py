"""From a file's bytes to its table. The content counts before the name's ending."""

from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.annotations import ANNOTATION_SUFFIXES
from fetalbeat.files.read.formats import arrays, edf, physionet, text
from fetalbeat.files.read.table import Table


def open_table(path: Path, width: int = 0) -> Table:
    """`width` is the number of columns, if the user has named them."""
    if header := physionet.find_header(path):
        return physionet.open_wfdb(header)
    if path.is_dir():
        raise FetalbeatError(f"{path} is a folder: give one of its files")
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise FetalbeatError(f"{path} {problem}: check the name")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        raise FetalbeatError(f"{path} is a WFDB header: end its name in .hea, in lower case")
    with path.open("rb") as file:
        head = file.read(edf.FIELD_BYTES)
    if edf.is_edf(head) or suffix in (".edf", ".bdf"):
        return edf.open_edf(path)
    if head.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in head):
        return arrays.open_matlab(path)
    if suffix == ".acq" and b"\0" in head:
        return arrays.open_acq(path)
    if suffix in ANNOTATION_SUFFIXES and b"\0" in head:
        raise FetalbeatError(f"{path} holds WFDB annotations: give it to validate, as a reference")
    return text.open_text(path, width)
