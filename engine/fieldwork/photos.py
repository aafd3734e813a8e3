"""Crews' photos. Only the pixels of what is sent are kept: no place, time or camera, and nothing that could run."""

import io
from dataclasses import dataclass

from PIL import Image, ImageOps

from engine.errors import InputError

FORMATS = ("JPEG", "PNG", "WEBP")
LARGEST_PHOTO = 10_000_000  # bytes, as sent
MOST_PIXELS = 25_000_000  # as sent; a small file can unpack to gigabytes
LONGEST_SIDE, THUMBNAIL_SIDE = 1600, 320  # px
MOST_PHOTOS = 50  # of one target


@dataclass(frozen=True)
class PhotoFiles:
    """JPEGs."""

    full: bytes
    thumbnail: bytes


def photo_files(sent: bytes) -> PhotoFiles:
    try:
        with Image.open(io.BytesIO(sent), formats=FORMATS) as opened:
            if opened.width * opened.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            upright = ImageOps.exif_transpose(opened).convert("RGB")
    except Image.DecompressionBombError:
        raise InputError(f"A photo may have up to {MOST_PIXELS // 10**6} megapixels.") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("This is not a whole JPEG, PNG or WebP image.") from None
    upright.info.clear()
    return PhotoFiles(_jpeg(upright, LONGEST_SIDE), _jpeg(upright, THUMBNAIL_SIDE))


def is_jpeg(data: bytes) -> bool:
    try:
        with Image.open(io.BytesIO(data), formats=["JPEG"]) as opened:
            return max(opened.size) <= LONGEST_SIDE
    except (OSError, Image.DecompressionBombError):
        return False


def _jpeg(image: Image.Image, side: int) -> bytes:
    smaller, file = image.copy(), io.BytesIO()
    smaller.thumbnail((side, side))
    smaller.save(file, "JPEG", quality=82)
    return file.getvalue()
