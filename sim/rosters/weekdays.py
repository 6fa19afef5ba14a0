"""Weekdays as people write them: "Friday", "Mon-Fri", "sat, sun", "weekend", "lunes"."""

import re
import unicodedata
from functools import lru_cache

_NAMES = (
    "monday lunes lundi montag segunda lunedi maandag",
    "tuesday martes mardi dienstag terca martedi dinsdag",
    "wednesday weds miercoles mercredi mittwoch quarta mercoledi woensdag",
    "thursday jueves jeudi donnerstag quinta giovedi donderdag",
    "friday viernes vendredi freitag sexta venerdi vrijdag",
    "saturday sabado samedi samstag sabato zaterdag",
    "sunday domingo dimanche sonntag domenica zondag",
)
# "Di" and "Do" are left out, since they are other days in French and Spanish than in German.
_SHORT = {"mo": 0, "tu": 1, "we": 2, "mi": 2, "th": 3, "fr": 4, "sa": 5, "su": 6, "so": 6}
_GROUPS = dict.fromkeys(("daily", "all", "everyday"), "mon-sun")
_GROUPS |= {"weekday": "mon-fri", "weekend": "sat-sun"}


@lru_cache(maxsize=1024)
def weekdays_in(text: str) -> frozenset[int] | None:
    """Monday is 0. None if the text is anything but weekdays."""
    plain = unicodedata.normalize("NFKD", text.replace("\N{EN DASH}", "-").casefold())
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"-feira|\.", "", plain.replace("every day", "daily"))
    plain = re.sub(r"\s*-\s*|\s+(?:to|through|a|bis)\s+", "-", plain.strip())
    found: set[int] = set()
    for piece in re.split(r"\s+(?:and|y|und|et)\s+|[\s,;/|&+]+", plain):
        ends = [_weekday(name) for name in _GROUPS.get(piece.rstrip("s"), piece).split("-")]
        days = [day for day in ends if day is not None]
        if len(days) < len(ends):
            return None
        span = range(days[0], days[0] + (days[-1] - days[0]) % 7 + 1)
        found |= {day % 7 for day in (span if len(days) == 2 else days)}
    return frozenset(found)


def is_weekday(text: str) -> bool:
    return len(weekdays_in(text) or ()) == 1


def _weekday(word: str) -> int | None:
    if len(word) < 3:
        return _SHORT.get(word)
    stems = (word, word.removesuffix("s")) if len(word) > 4 else (word,)
    for day, names in enumerate(_NAMES):
        if any(name.startswith(stems) for name in names.split()):
            return day
    return None
