"""For the demo: a virtual board on a simulated mother, and a folder of her earlier recordings."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import fetalbeat

WORN_S = 3600
PICO_FLASH_KIB = 1312
EARLIER_WEEKS = 4


@contextmanager
def worn_board() -> Iterator[str]:
    """Yield its port."""
    signal = fetalbeat.simulate(duration_s=WORN_S, seed=2).recording
    with (
        tempfile.TemporaryDirectory() as flash,
        fetalbeat.virtual_board(signal, flash, realtime=True, flash_kib=PICO_FLASH_KIB) as board,
    ):
        yield board.port


@contextmanager
def earlier_weeks() -> Iterator[Path]:
    """Yield a folder that lasts as long as the demo."""
    evening = datetime.now().replace(hour=20, minute=0, second=0, microsecond=0)
    with tempfile.TemporaryDirectory(prefix="fetalbeat-demo-") as folder:
        for ago in range(1, EARLIER_WEEKS + 1):
            beats = fetalbeat.simulate(
                duration_s=3600,
                seed=ago,
                fetal_bpm=136 + 2 * ago,
                decelerations_per_hour=0,
                fetal_ectopic_percent=3 * (ago == 2),
            ).truth
            start = evening - timedelta(weeks=ago)
            fetalbeat.write_beats(
                replace(beats, start=start), Path(folder, f"simulated-{start:%Y-%m-%d}.fbl")
            )
        yield Path(folder)
