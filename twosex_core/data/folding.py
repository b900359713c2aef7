"""Text in a form in which spellings can be compared."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=100_000)
def fold(text: str) -> str:
    """Return text in lower case, without accents, footnote marks or punctuation."""
    text = re.sub("[\u00b9\u00b2\u00b3\u2070-\u2079]", "", text)
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )
