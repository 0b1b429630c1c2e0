"""Tell a label in a column's name from a unit: `T2 (in)` is inside, and is not in inches."""

import re

_PLACES = """
    in out ex int ext inside outside inner outer internal external interior exterior indoor outdoor
    inlet outlet top bottom up down upper lower mid middle centre center left right front back rear
    side north south east west hot cold warm air amb ambient room roof mast wall pipe surface skin
    supply return ref reference old new main spare ch channel tc probe sensor pad point
    innen außen aussen oben unten внутри снаружи внутр нар наруж вход выход верх низ воздух
    内 外 内侧 外侧 室内 室外 上 下 左 右 进口 出口 入口 表面 环境
"""
_PLACE_WORDS = frozenset(_PLACES.split())
_WORDS = re.compile(r"[^\W\d_]+(?:[ _-]?\d{1,3})?\.?(?:[ _-][^\W\d_]+(?:[ _-]?\d{1,3})?)*")
# Parts of the names of other scales, of fractions of a degree, and of other quantities.
_LIKE_A_UNIT = re.compile(
    r"deg|gra[dou]|cels|cent|deci|mill|micro|kilo|tenth|hundred|times|fah?r|kelv|rank|aumur|scal"
    r"|raw|count|code|bit|digit|unit|imperial|volt|ohm|amp|watt|bar|psi|torr|inch|met(er|re)|feet"
    r"|delta|diff|\b[a-z]\b"
)
_SHORTEST_WORD = 4  # letters; most symbols of units are shorter


def is_place(text: str) -> bool:
    """A label whatever the column measures."""
    words = re.findall(r"[^\W\d_]+", text.casefold())
    return bool(_WORDS.fullmatch(text)) and _PLACE_WORDS.issuperset(words)


def is_no_temperature_scale(text: str) -> bool:
    """The scales are few, so any other plain word is a label. That does not hold for speeds."""
    words = text.lower().replace("_", " ")
    is_plain = words.isascii() and _WORDS.fullmatch(words) and not _LIKE_A_UNIT.search(words)
    return bool(is_plain and re.search(rf"[a-z]{{{_SHORTEST_WORD}}}", words))
