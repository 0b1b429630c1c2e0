"""The one way from a stored picture to what is shown of it."""

import io

from daq.errors import BadInput
from daq.imaging import jpeg, png
from daq.imaging.limits import Damaged

_QUALITY = 85


def media_type(content: bytes) -> str:
    """By its first bytes alone."""
    return "image/png" if content.startswith(png.SIGNATURE) else "image/jpeg"


def as_printed(content: bytes, memory: int) -> bytes:
    """An upright JPEG, or `BadInput` if it is damaged or needs more than `memory` bytes."""
    if not content.startswith((jpeg.SIGNATURE, png.SIGNATURE)):
        raise Damaged
    decode = png.decode if content.startswith(png.SIGNATURE) else jpeg.decode
    try:
        image, turn = decode(content, memory)
        upright = image if turn is None else image.transpose(turn)
        upright.convert("RGB").save(saved := io.BytesIO(), "JPEG", quality=_QUALITY)
        return saved.getvalue()
    except BadInput as error:
        refusal = str(error)
    except MemoryError:
        refusal = "there is too little free memory to open that picture; send a smaller one"
    except Exception:  # a damaged file raises errors of many kinds
        refusal = str(Damaged())
    # Raised out here, so that no traceback keeps the decoded pixels alive.
    raise BadInput(refusal)
