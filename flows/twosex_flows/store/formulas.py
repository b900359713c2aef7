"""CSV in which users' text stays text: a spreadsheet must not run `=1+1` as a formula."""

import re

import pandas as pd

# Text that already starts with apostrophes gets one more, so that the mark can be taken off again.
_FORMULA = re.compile(r"'*(?:[=+\-@\t\r]|\s+[=+\-@])")


def to_csv(frame: pd.DataFrame) -> bytes:
    """Return the rows, with an apostrophe before any text that looks like a formula."""
    return marked(frame).to_csv(index=False, header=False, lineterminator="\n").encode()


def field(text: str) -> str:
    """Return text as one field of CSV."""
    text = f"'{text}" if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def marked(frame: pd.DataFrame) -> pd.DataFrame:
    found = _formulas(frame)
    return (
        frame.replace({c: {t: f"'{t}" for t in own} for c, own in found.items()})
        if found
        else frame
    )


def unmarked(frame: pd.DataFrame) -> pd.DataFrame:
    found = {c: {t: t[1:] for t in own if t[0] == "'"} for c, own in _formulas(frame).items()}
    return frame.replace({column: own for column, own in found.items() if own}) if found else frame


def _formulas(frame: pd.DataFrame) -> dict[str, list[str]]:
    found = {
        str(name): [t for t in frame[name].unique() if isinstance(t, str) and _FORMULA.match(t)]
        for name, dtype in frame.dtypes.items()
        if dtype.kind == "O"
    }
    return {name: texts for name, texts in found.items() if texts}
