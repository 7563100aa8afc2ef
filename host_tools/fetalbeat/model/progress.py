"""Progress of long work. Functions take a callback, so that a notebook stays quiet by default."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done, from 0 to 1."""


def no_progress(share: float) -> None:
    """Show nothing."""
