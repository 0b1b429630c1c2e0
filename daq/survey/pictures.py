"""Check a photo or a thermogram before it is kept, and make it small for the page."""

import sys
from concurrent.futures import ThreadPoolExecutor

LARGEST_PICTURE = 16 * 2**20  # bytes
_DECODING_MEMORY = 40 * 2**20  # bytes; enough for a progressive JPEG of 12 megapixels
_M_MMAP_THRESHOLD, _LARGE_BLOCK = -3, 2**20  # a key of glibc's `mallopt`, and bytes


def _give_back_large_blocks() -> None:
    """Otherwise glibc keeps them for each thread, and what pictures once took adds up."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)


_decoder = ThreadPoolExecutor(1, "pictures", _give_back_large_blocks)  # one picture at a time


def media_type_of(data: bytes) -> str:
    """Only of what the report can show. It is kept as it came, with a thermogram's temperatures."""
    from daq.imaging.printing import media_type

    for_the_page(data)
    return media_type(data)


def for_the_page(content: bytes) -> bytes:
    """The JPEG that the report prints, or `BadInput`. It waits its turn, so call it in a thread."""
    from daq.imaging.printing import as_printed

    return _decoder.submit(as_printed, content, _DECODING_MEMORY).result()
