"""WFDB annotation files, which state their own time resolution of 0.5 ms."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from fetalbeat.files.write.text import caption
from fetalbeat.model import Beats
from fetalbeat_core.units import FETAL, MATERNAL, TICKS_PER_SECOND

LONGEST_NOTE = 255
END_OF_FILE = b"\0\0"


def write_annotations(beats: Beats, path: Path, *, with_marks: bool) -> None:
    """Beats are `N`, with the heart in `chan` and the quality in `num`. Marks are comments."""
    import wfdb

    rows = [
        (round(time_s * TICKS_PER_SECOND), "N", channel, quality, "")
        for channel, heart in ((FETAL, beats.fetal), (MATERNAL, beats.maternal))
        for time_s, quality in zip(heart.time_s.tolist(), heart.quality.tolist(), strict=True)
    ]
    for mark in beats.marks if with_marks else ():
        note = caption(mark) + (f" ({mark.duration_s:g} s)" if mark.duration_s else "")
        note = note.encode("ascii", "backslashreplace").decode()[:LONGEST_NOTE]
        # Readers take a comment at sample 0 for part of the header, and drop it.
        rows.append((max(1, round(mark.time_s * TICKS_PER_SECOND)), '"', 0, 0, note))
    if not rows:
        path.write_bytes(END_OF_FILE)  # wfdb reads an empty file but will not write one
        return
    samples, symbols, channels, qualities, notes = zip(*sorted(rows), strict=True)
    # wfdb names the file itself, and refuses most names.
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats",
            "atr",
            np.array(samples),
            symbol=list(symbols),
            chan=np.array(channels),
            num=np.array(qualities),
            aux_note=list(notes),
            fs=TICKS_PER_SECOND,
            write_dir=folder,
        )
        shutil.copyfile(Path(folder, "beats.atr"), path)
