"""What a picture may need. Each limit is checked from its header, before anything is decoded."""

from PIL import Image

from daq.errors import BadInput

LONGEST_SIDE = 1000  # pixels, as printed
MOST_PIXELS = 64_500_000  # a phone's "64 megapixels" are a little more, such as 9248 × 6936
PIXEL_BYTES = 4  # in Pillow


class Damaged(BadInput):
    def __init__(self) -> None:
        super().__init__("that is not a whole JPEG or PNG; send it again as one")


def check_size(width: int, height: int) -> None:
    if not width or not height:
        raise Damaged
    if width * height > MOST_PIXELS:
        most = MOST_PIXELS // 10**6
        raise BadInput(f"a picture has at most {most} megapixels; take a smaller one")


def resized(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    return image.resize(size, Image.Resampling.LANCZOS)


def printed_size(width: int, height: int) -> tuple[int, int]:
    scale = min(LONGEST_SIDE / max(width, height), 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)
