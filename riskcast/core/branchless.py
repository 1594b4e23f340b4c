"""Choosing and searching without a branch for each trial. The processor guesses those wrongly on random numbers."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

_FEWEST_TRIALS = 512  # that pay for the further calls
_SHORT_LIST = 48


def select(flags: Any, yes: Any, no: Any) -> NDArray[Any]:
    """`np.where`, to the bit. It may give one of the arrays itself."""
    flags, yes, no = np.asarray(flags), np.asarray(yes), np.asarray(no)
    if max(flags.size, yes.size, no.size) < _FEWEST_TRIALS or flags.dtype != bool:
        return np.where(flags, yes, no)
    if yes.dtype != no.dtype:
        yes, no = (side.astype(np.result_type(yes, no), copy=False) for side in (yes, no))
    shape = np.broadcast(flags, yes, no).shape
    if (count := np.count_nonzero(flags)) in (0, flags.size):
        taken = yes if count else no
        return taken if taken.shape == shape else np.broadcast_to(taken, shape).copy()
    bits = np.dtype(f"i{yes.itemsize}")
    changes = (yes.view(bits) ^ no.view(bits)) * flags.view(np.int8)
    changes ^= no.view(bits)
    return changes.view(yes.dtype)


def places_among(rising: NDArray[Any], keys: Any, side: Literal["left", "right"] = "left") -> NDArray[np.intp]:
    """`np.searchsorted` in numbers of which none is NaN. A key that is NaN may get any place."""
    keys = np.asarray(keys)
    if keys.size < _FEWEST_TRIALS or not len(rising):
        return np.asarray(rising.searchsorted(keys, side))
    is_past = np.greater if side == "left" else np.greater_equal
    # A few evenly spaced entries are all compared, and the stretch between two of them is then halved.
    stride = 1 << (len(rising) // _SHORT_LIST and (len(rising) // 16).bit_length())
    marks = rising[stride - 1 :: stride].reshape(-1, *[1] * keys.ndim)
    places = is_past(keys, marks).view(np.uint8).sum(axis=0, dtype=np.uint8).astype(np.intp)
    if stride == 1:
        return places
    places *= stride
    while stride := stride // 2:
        if stride <= len(rising):
            places += is_past(keys, rising[stride - 1 :].take(places, mode="clip")) * stride
    return np.minimum(places, len(rising), out=places)
