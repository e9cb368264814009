"""What a column heading or a sheet's name says it holds."""

import re

from tabuloc_problems.tables.sheets import Cell, fold, text_of

_PLACES = "city|place|town|site|node|location|customer|facility|depot|warehouse|airport|station|hub"
_FIXED = "fixed|hub|opening|setup|build|building|site|facility|construction"
#: The first pattern that matches the whole heading, in lower-case words, decides.
_PLACE_COLUMNS = {
    "origin": r"(origin|from|source|orig|o|i)( (name|id|city|node|site))?",
    "destination": r"(destination|to|target|dest|d|j)( (name|id|city|node|customer))?",
    "latitude": r"lat(itude)?( deg(rees)?)?",
    "longitude": r"(lon|lng|long|longitude)( deg(rees)?)?",
    "x": r"x( ?coord(inate)?)?( k?m)?|coord x|easting",
    "y": r"y( ?coord(inate)?)?( k?m)?|coord y|northing",
    "name": r"(\w+ )?name|label",
    "place": _PLACES,
    "id": r"(\w+ )?id|code|no|nr|number|index",
    "period": r"period|year|month|week|quarter|season",
    "demand": r"(\w+ )?demand( .*)?",
    "population": r"(population|pop|weight|volume|quantity)( .*)?",
    "capacity": r"(\w+ )?capacity( .*)?|cap",
    "operating_cost": r"(operating|operation|running) costs?( .*)?",
    "switch_cost": r"switch(ing)? costs?( .*)?",
    "fixed_cost": rf"(({_FIXED}) )*costs?( .*)?",
}
_PAIR_VALUES = {
    "link_cost": r".*\blink costs?\b.*",
    "time": r".*\b(times?|durations?|minutes|hours)\b.*",
    "distance": r".*\b(distances?|dist|km|miles|length)\b.*",
    "flow": r".*\b(flows?|trips|passengers|traffic|volume|demand|od)\b.*",
    "cost": r".*\bcosts?\b.*",
}
LABELS = ("name", "place", "id")


def words(cell: Cell) -> str:
    """A heading without its unit in brackets, split at underscores and changes of case."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", text_of(cell))
    return " ".join(re.findall(r"[^\W_]+", fold(re.sub(r"\(.*?\)|\[.*?\]", "", text))))


def _role(cell: Cell, patterns: dict[str, str]) -> str | None:
    heading = words(cell)
    # `FIXEDCOST` and `fixedcost` have no case to split at.
    spaced = re.sub(r"(?<=[a-z])(?=costs?\b)", " ", heading)
    return next((role for role, pattern in patterns.items() if re.fullmatch(pattern, spaced)), None)


def column_role(cell: Cell) -> str | None:
    return _role(cell, _PLACE_COLUMNS)


def pair_role(cell: Cell) -> str | None:
    return _role(cell, _PAIR_VALUES)
