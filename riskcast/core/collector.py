"""Less of Python's collection of garbage, which walks every cell and step, and finds little."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 3_000_000  # a few hundred megabytes


def collect_rarely() -> None:
    """For the rest of the process, so only a command may ask for it. At exit there is no collection at all."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@contextmanager
def without_collections() -> Iterator[None]:
    """Pauses the collector while something large is built, which it would walk again and again in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
