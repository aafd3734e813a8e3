"""A column that marks readings as valid or not."""

import re

import numpy as np

from engine.arrays import Ints, Mask
from engine.grids.grid import Column, text_of
from engine.phrases import listed
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import header_words
from engine.text import words

QUALITY_WORD = re.compile(
    r"\b(qualit\w*|qual|qc|qa|qf|(in)?valid\w*|questionable|flags?|status|state|errors?|(is )?(good|bad|"
    r"ok)|gute|(un)?gultig\w*|fehler|"
    r"kennzeichen|etat|statut|erreur|calidad|estado|qualidade|stato|errore|k[vw]alit\w*|geldig\w*|jakosc|laatu|kalite|"
    r"качество|статус|достоверн\w*|品質|质量)\b"
)
_GOOD = re.compile(
    r"\b(good\w*|ok|okay|valid(e|o|a|ated|ee?|ado|ato)?|normale?|pass(ed)?|approved|accepted|verified|checked|measured|"
    r"actual|gut|gultig|gepruft|plausibel|i o|bon(ne)?|correct[oe]?|buen[oa]|buon[oa]|"
    r"bo[am]|goed|geldig|god|bra|dobr\w+|"
    r"poprawn\w+|hyva|iyi|хорош\w*|норма|достоверн\w*|正常|良好)\b|^[vg]$"
)
_BAD = re.compile(
    r"\b(bad\w*|invalid\w*|suspect\w*|err|err[oe]\w*|fault\w*|fail\w*|missing|uncertain\w*|questionable|doubtful|poor|"
    r"reject\w*|estimated|substitut\w*|interpolat\w*|stale|offline|timeout|nok|no data|"
    r"out of|schlecht|ungultig|fehler\w*|"
    r"gestort|storung|unsicher|unplausibel|ersatzwert|mauvais\w*|douteu\w+|defaut|incorrect\w*|mal[oa]|dudos[oa]|fallo|"
    r"cattiv[oa]|errat[oa]|ruim|mau|slecht|ongeldig|fout\w*|darlig|dalig|zl[aey]|bledn\w+|huono|kotu|плох\w*|ошибка|"
    r"недостоверн\w*|異常|异常|不良)\b|^[ib]$"
)
_NOT = re.compile(r"\b(not|no|non|nicht|keine?|pas|sans|sin|nao|sem|niet|geen|nie|ikke|n(?= i o)|не)\b")
_YES = {"1", "true", "t", "yes", "y", "ja", "j", "oui", "si", "sim", "wahr", "vrai", "verdadero", "vero", "x"}
_NO = {"0", "false", "f", "no", "n", "nein", "nee", "non", "nao", "falsch", "faux", "falso"}
_NAMES_THE_BAD = re.compile(r"\b(invalid\w*|erro\w*|erreur|bad|fehler|ungultig\w*|suspect|questionable)\b")
_NAMES_THE_GOOD = re.compile(r"\b(valid\w*|good|ok|gultig\w*|geldig\w*|достоверн\w*)\b")
_OPC_GOOD = range(192, 220)  # OPC DA's quality byte; 0 to 31 are bad and 64 to 95 uncertain
_OPC_UA_UNCERTAIN = 2**30  # and above; 0 is good
_USUAL = 0.8  # the share of rows above which a mark of unknown meaning is taken to be that of sound readings
MOST_MARKS = 40


def has_verdicts(column: Column) -> bool:
    return len(column.cells) <= MOST_MARKS and any(_verdict(_mark(cell)) is not None for cell in column.cells)


def holds_only_verdicts(column: Column) -> bool:
    """Whatever its header: words such as good and bad, or OPC's codes."""
    marks = {_mark(cell) for cell in column.cells[: MOST_MARKS + 1]} - {""}
    if all(mark.isdecimal() for mark in marks):
        return "192" in marks and all(
            int(mark) % 4 == 0 and (int(mark) < 96 or int(mark) in _OPC_GOOD) for mark in marks
        )
    return len(marks) <= MOST_MARKS and all(len(mark) > 1 and _verdict(mark) is not None for mark in marks)


def invalid_rows(column: Column, header: str, lines: Ints, good_marks: tuple[str, ...], report: FileReport) -> Mask:
    """A blank is no objection. `good_marks` are the user's, and settle any column that holds one of them."""
    marks = [_mark(cell) for cell in column.cells]
    counts = dict.fromkeys(marks, 0)
    for mark, count in zip(marks, np.bincount(column.codes, minlength=len(marks)).tolist(), strict=True):
        counts[mark] += count
    if stated := set(map(_mark, good_marks)) & counts.keys():
        return np.array([mark not in stated and mark != "" for mark in marks], bool)[column.codes]
    is_good = _known(list(counts), header_words(header))
    unknown = sorted((mark for mark in counts if mark not in is_good), key=counts.__getitem__, reverse=True)
    written = {mark: text_of(cell) for mark, cell in zip(marks, column.cells, strict=True)}
    has_good = any(is_good.get(mark) for mark in counts if mark) or counts.get("", 0) > len(column.codes) / 2
    if unknown and not has_good:
        is_usual = counts[unknown[0]] >= _USUAL * sum(counts.get(mark, 0) for mark in [*unknown, ""])
        if not is_usual and len(unknown) > 1:
            cause = f"under {quoted(header)}, it is not clear which mark is that of sound readings."
            choices = [(written[mark], f"sound readings marked {quoted(written[mark])}") for mark in unknown[:6]]
            report.ask(cause, int(lines[np.argmax(column.codes == marks.index(unknown[1]))]), "good_marks", *choices)
        if is_usual or len(unknown) > 1:
            is_good[unknown.pop(0)] = True
    if unknown:
        shown = listed([quoted(written[mark]) for mark in unknown])
        report.note(f"under {quoted(header)}, {shown} is taken to mark invalid readings.")
    return np.array([not is_good.get(mark) for mark in marks], bool)[column.codes]


def _mark(cell: str | float) -> str:
    text = re.sub(r"(?<=\d)[.,]0+$", "", text_of(cell)[:100])
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text):
        return str(int(text, 16))
    return text if re.fullmatch(r"-\d+|[*?!#]+", text) else words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def _verdict(mark: str) -> bool | None:
    """ "No error" is good and "not OK" bad, but "Bad, not connected" is bad too."""
    found = _BAD.search(mark) or _GOOD.search(mark)
    if not found:
        return None
    return (found.re is _GOOD) != bool(_NOT.search(mark[: found.end()]) and not found[0].startswith("no "))


def _known(marks: list[str], header: str) -> dict[str, bool]:
    """Whether each mark that can be understood is that of a sound reading."""
    known = {mark: verdict for mark in marks if (verdict := _verdict(mark)) is not None} | {"": True}
    codes = {mark: int(mark) for mark in marks if re.fullmatch(r"-?\d{1,12}", mark)}
    is_code = "code" in header.split()
    if any(code in _OPC_GOOD for code in codes.values()):
        return known | {mark: code in _OPC_GOOD for mark, code in codes.items()}
    if any(abs(code) >= _OPC_UA_UNCERTAIN for code in codes.values()):
        return known | {mark: abs(code) < _OPC_UA_UNCERTAIN for mark, code in codes.items()}
    are_words = set(marks) <= _YES | _NO and not codes
    if _NAMES_THE_BAD.search(header):
        says_yes = False
    elif (_NAMES_THE_GOOD.search(header) and not is_code) or (are_words and "qual" in header and "flag" not in header):
        says_yes = True
    elif "flag" in header and "qual" not in header and set(marks) & _NO:
        says_yes = False
    else:
        return known
    return known | dict.fromkeys(_YES, says_yes) | dict.fromkeys(_NO, not says_yes)
