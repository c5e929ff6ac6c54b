"""The pixels of a map's image, and warnings when its thresholds misread them."""

import io
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import FilePath, read_bytes
from mmwave_nav.occupancy import OCCUPIED_FROM, UNKNOWN, Cells, Mask

Shades = NDArray[np.uint8]

_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF")
_LUMA = np.array([299, 587, 114], dtype=np.uint32)
"""The shares of red, green and blue in a grey level, in thousandths, as the map server has them."""
_DEEP = 257
"""Levels of a 16-bit image for each of an 8-bit one."""
_PIXELS_AT_ONCE = 1 << 20


def read_image(path: FilePath) -> tuple[Shades, Mask]:
    """Grey levels from 0 to 255, and which pixels are opaque. The top row comes first."""
    content = io.BytesIO(read_bytes(path, limits.IMAGE_BYTES))
    too_large = InputError(f"{path}: has more than the limit of {limits.MAP_CELLS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Our own limit is below Pillow's.
            image = Image.open(content, formats=_FORMATS)
        if image.width * image.height <= limits.MAP_CELLS:
            return _pixels(image)
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"{path}: the image is damaged or cut short ({error})") from None
    raise too_large


def _pixels(image: Image.Image) -> tuple[Shades, Mask]:
    """Works on a band of rows at a time, since a pixel takes many bytes on the way."""
    shades = np.empty((image.height, image.width), np.uint8)
    opaque = np.ones(shades.shape, bool)
    rows = max(1, _PIXELS_AT_ONCE // image.width)
    for top in range(0, image.height, rows):
        band = slice(top, min(top + rows, image.height))
        part = image.crop((0, band.start, image.width, band.stop))
        if image.mode.startswith("I"):
            levels = np.asarray(part, dtype=np.int32)
            shades[band] = (levels // _DEEP).clip(0, 255)
            opaque[band] = levels != image.info.get("transparency", -1)
        else:
            colours = np.asarray(part.convert("RGBA"))
            shades[band] = colours[..., :3] @ _LUMA // 1000
            opaque[band] = colours[..., 3] == 255
    return shades, opaque


_UNKNOWN_GREY = 205
"""Map savers draw unknown space in this grey, free space white and walls black."""
_WALL_GREYS = 200
"""Anything darker than this, in a thin line, looks like a wall."""
_SHARE_OF_IMAGE = 0.01
_LOST_PER_KEPT_WALL = 2.0
_ROWS_AT_ONCE = 256


def threshold_warnings(shades: Shades, opaque: Mask, values: Cells, negate: bool) -> Iterator[str]:
    """`values` is the cell value that each grey level becomes."""
    counts = np.zeros(256, dtype=np.int64)
    for top in range(0, len(shades), _ROWS_AT_ONCE):
        band = slice(top, top + _ROWS_AT_ONCE)
        counts += np.bincount(shades[band][opaque[band]], minlength=256)
    if negate:
        counts, values = counts[::-1], values[::-1]
    occupied = values >= OCCUPIED_FROM
    is_area = counts > _SHARE_OF_IMAGE * shades.size
    grey = 255 - _UNKNOWN_GREY if negate else _UNKNOWN_GREY

    if is_area[_UNKNOWN_GREY] and values[_UNKNOWN_GREY] != UNKNOWN:
        yield (
            f"{counts[_UNKNOWN_GREY]:,} pixels of grey {grey}, which marks unknown space, load as "
            f"{'occupied' if occupied[_UNKNOWN_GREY] else 'free'}; the usual settings are "
            "mode: trinary, free_thresh: 0.196 and occupied_thresh: 0.65"
        )
    # A single grey that fills an area is some other tool's unknown space, not a wall.
    levels = np.arange(256)
    lost = counts * ((levels < _WALL_GREYS) & ~occupied & (~is_area | (levels == 0)))
    if lost.sum() > _LOST_PER_KEPT_WALL * counts[occupied].sum():
        lightest = np.searchsorted(lost.cumsum(), 0.9 * lost.sum())
        yield (
            f"{lost.sum():,} dark pixels that look like walls do not load as occupied, and only "
            f"{counts[occupied].sum():,} do; try occupied_thresh: "
            f"{np.floor(100 - lightest / 2.55 - 0.5) / 100:.2f}, with free_thresh below it"
        )
    if counts[255] and values[255] != 0:
        yield "the pixels of free space do not load as free; free_thresh is usually 0.196"
