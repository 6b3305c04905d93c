"""The width of a column, as `--width` and `to_latex` take it. Nothing here loads sympy."""

import re

from thirdquant_sym.errors import Refusal

_COLUMNS = {"one": 345.0, "1": 345.0, "single": 345.0, "two": 229.0, "2": 229.0, "double": 229.0}
_POINTS_PER = {"": 1.0, "pt": 1.0, "mm": 2.845, "cm": 28.45, "in": 72.27}
_NARROWEST, _WIDEST = 150, 1500  # points


def in_points(width: float | str) -> float:
    """The points of "one" or "two" columns, or of a length such as "8.6cm". A number is points, unless it is 1 or 2."""
    if isinstance(width, (int, float)) and 2 < width < float("inf"):
        return float(width)
    text = str(width).strip().lower()
    if columns := _COLUMNS.get(re.sub(r"[- ]?columns?$", "", text)):
        return columns
    length = re.fullmatch(r"([0-9]{1,5}(?:\.[0-9]*)?) ?(pt|mm|cm|in|)", text)
    if not length or not _NARROWEST <= (points := float(length[1]) * _POINTS_PER[length[2]]) <= _WIDEST:
        raise Refusal(
            f"give one or two (columns), or a length from {_NARROWEST}pt to {_WIDEST}pt, such as 246pt or 8.6cm."
        )
    return points
