"""Desk tools for the fetalbeat monitor. A research instrument, not a medical device.

The public names are those in __init__.pyi. Each is imported on first use, so that the command line
starts at once, and a function among them is given a check of its arguments.
"""

from types import FunctionType

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    found = _load(name)
    if isinstance(found, FunctionType):
        from fetalbeat.model.checks import checked

        found = globals()[name] = checked(found)
        found.__module__ = __name__  # where pickle must look for it
    return found
