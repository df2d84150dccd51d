"""Tell a narrow smooth pulse or edge from a broad one, and place times around it."""

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.model.switches.enclosure import TimeFunction
from fhbvm_core.model.switches.levels import TimeSpan

# A feature is narrow if its half-width is below this share of the room around it. Then the
# nodes of one long step could miss it. Steps start small, so at the start it must be narrower.
_NARROW, _NARROW_AT_START = 1 / 64, 1 / 4096
_HALVINGS = 0.5 ** np.arange(48)
POINTS_PER_CENTRE = len(_HALVINGS)


def around(shape: TimeFunction, centres: Array, span: TimeSpan) -> Array:
    """Each centre of a narrow feature, and times ever farther from it while its tails last."""
    centres = np.unique(centres)
    centres = centres[np.diff(centres, prepend=-np.inf) > 1e-12 * (span[1] - span[0])]
    # Centres that are close together may be parts of one feature: look past the nearest too.
    padded = np.pad(centres, 3, constant_values=span)
    near = np.maximum(centres - padded[2:-4], padded[4:-2] - centres)
    room = np.maximum(centres - padded[:-6], padded[6:] - centres)
    found = [
        _beside(shape, centres, side * reach, span) for side in (-1, 1) for reach in (near, room)
    ]
    return np.concatenate(found)


def _beside(shape: TimeFunction, centres: Array, reach: Array, span: TimeSpan) -> Array:
    points = np.clip(centres[:, None] + reach[:, None] * _HALVINGS, *span)
    values = shape(points)
    change = np.abs(values - shape(centres)[:, None])
    height = change.max(axis=1, keepdims=True)
    halvings = len(_HALVINGS) - 1 - np.argmax(change[:, ::-1] >= height / 2, axis=1)
    width = np.abs(reach) * _HALVINGS[halvings]
    share = np.where(centres == span[0], _NARROW_AT_START, _NARROW)
    narrow = (width <= share * np.abs(points[:, 0] - centres)) & np.isfinite(height[:, 0])
    # With no width at all it is a jump, or flat, and has no tails.
    narrow &= (halvings < len(_HALVINGS) - 1) & (width > 64 * np.spacing(np.abs(centres)))
    # Every eighth width, for as long as the one before is not yet flat.
    distance = halvings[:, None] - np.arange(len(_HALVINGS))
    alive = np.abs(np.roll(values, -3, axis=1) - values) > 1e-15 * height
    rungs = (distance > 0) & (distance % 3 == 0) & alive & narrow[:, None]
    rungs[:, :2] = False
    return np.concatenate([centres[narrow], points[rungs]])
