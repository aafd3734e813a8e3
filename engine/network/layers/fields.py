"""Which attribute of a layer holds what. An attribute's own name outranks a guess from its values."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Floats, Mask
from engine.network.edits import ANY_VALUE, Join
from engine.network.layers.attributes import amount_of, attributes, holds_ages, plain_name, text_of, year_of
from engine.network.layers.roles import LayerRole
from engine.network.materials import material_family
from engine.phrases import listed
from engine.text import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Texts = dict[str, list[str]]  # by attribute, a sample of its values

FIELD_USES = {
    "id_column": "the model's ID",
    "material_column": "material",
    "year_column": "year laid",
    "street_column": "street",
    "count_column": "number of repairs",
    "demand_column": "each customer's use",
}
_ENOUGH = 0.3  # of the features must have a value that fits
_RECORD_KEEPING = 25  # years; few registers have been kept on a computer for longer

# Stems, since shapefiles cut names to ten letters.
_MATERIAL = (
    r"\bmat(l|e|er|r|eri\w*|ier\w*)?\b|materi|pipe ?mat|werkst|malzeme|anyag|материал|υλικ|材質|材质|管材|管種|관종"
)
_NOT_THE_WALL = (
    r"\blin(ing|er|ed|e?d?mat)|reline|coat|wrap|sleeve|casing|\bduct\b|joint|gasket|fitting|valve|service|surface|"
    r"bedding|backfill|rehab|renov|\b(old|prev\w*|former|orig\w*|new|proposed)\b|auskleid|umhull|schutz|sanier|revet|"
    r"revest|rivest|gaine|bekled|wyklad"
)
_STREET = (
    r"street|\broad|\brd\b|\bst name|strasse|\bstr\b|\brue\b|\bvoie|calle|\bvia\b|\brua\b|logradouro|straat|ulic|улиц"
)
_ADDRESS = r"addr|adres|direcc|indirizzo|endereco|\blocation\b|\blocn\b"
_PLACE = rf"{_STREET}|{_ADDRESS}|locat|city|town|state|county|provin|region|owner|user|editor|\bby\b"
_AGE = r"(\b|pipe|main)(age|alter|edad|eta|idade|leeftijd|wiek)(\b|y)"
_LAID = (
    r"laid|\blay|\binst|instal|built|constr|(?<!de)commission|in ?service|baujahr|\bbj\b|"
    r"verleg|einbau|inbetrieb|\bpos[ea]\b|"
    r"mise en service|coloca|assent|aanleg|\bleg(jaar|datum)|budow|anlag|прокладк|布設|敷設|埋設|建设|铺设"
)
_NOT_LAID = (
    r"edit|updat|\bupd|modif|chang|creat|enter|entry|digiti|captur|import|export|survey|inspe|\blast|verif|revis|"
    r"repair|burst|break|abandon|decomm|retire|remov|replace|renew|expir|\bend\b|\bmaj\b|"
    r"saisie|aggiorn|rilievo|actualiz|"
    r"atualiz|aktualiz|ander|erfass|erstell|bearbeit|\bstand\b|mutat|wijzig|更新"
)
_DATED = r"year|\byr|date|jahr|datum|annee|\bann?o\b|fecha|\bdata\b|jaar|\brok|год|年"
_MEASURE = r"id\b|\b(no|nr|num\w*|ref|code|zip|post\w*|[xyz]|dn)\b|len|long|lang|lung|dia|size|elev|shape|cost|zone|dma"
_COUNT = (
    r"((n|no|nr|num|number|count|total|anzahl|nb|nombre)( of)? )?(repairs|bursts|breaks|failures|leaks)|count|anzahl"
)
_STATUS = r"stat|life ?cycle|stage|phase|zustand|betrieb|etat|estado|situa|\buse\b|service|esercizio|\bstan\b"
_GONE = (
    r"ab+andon\w*|decomm\w*|disused|retired|removed|out of (service|use|commission)|not in (service|use)|redundant|"
    r"ina[ck]ti\w*|stillgel\w*|au(ss|s)er betrieb|aufgelassen|hors service|desaffect\w*|"
    r"fuera de (servicio|uso)|anulad\w*|"
    r"dismess\w*|fuori (servizio|uso|esercizio)|desativad\w*|fora de servico|"
    r"buiten (gebruik|bedrijf)|verlaten|vervallen|"
    r"nieczynn\w*|nedlagt|slopad|撤去|廃止|废弃"
)
_NOT_BUILT = r"proposed|planned|future|geplant|projete\w*|proyectad\w*|in progetto|gepland|projektowan\w*"
_GONE_CODES = r"ab|abn|abd|aban|aband|abnd|oos|ret|rem|dead|prop"
_LIVE = r"(is )?(active( ?flag)?|operational|live|in ?service|in ?use|aktiv|in betrieb|en service|activo|attivo)"
_UNKNOWN = ("", "0", "9999")
_NO = ("", "0", "n", "no", "f", "false", "nein", "non", "nee")


@dataclass
class FieldGuess:
    """`reasons` says why an attribute that might have served does not. `questions` are for the user to settle."""

    fields: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)  # by field


def sample_of(frame: "GeoDataFrame") -> "GeoDataFrame":
    return frame.iloc[:: max(len(frame) // 500, 1)]


def attribute_texts(frame: "GeoDataFrame") -> Texts:
    sample = sample_of(frame).drop(columns=frame.geometry.name)
    return {str(column): [text_of(value) for value in sample[column]] for column in sample}


def guess_fields(frame: "GeoDataFrame", role: LayerRole) -> FieldGuess:
    texts, guess = attribute_texts(frame), FieldGuess()
    if role == "mains":
        _guess_material(texts, guess)
        _guess_year(texts, guess)
        _guess_street(texts, guess)
        guess.fields["leave_out"] = _out_of_service(frame)
    elif role == "repairs":
        counts = [
            name for name in texts if re.fullmatch(_COUNT, plain_name(name)) and _share(texts[name], _is_amount) > 0.9
        ]
        guess.fields["count_column"] = next(iter(counts), None)
    return guess


def field_account(frame: "GeoDataFrame", role: LayerRole, join: Join | None) -> dict[str, str]:
    """For every attribute, what it is used as or why it is set aside."""
    names = attributes(frame)
    if join is None:
        return dict.fromkeys(names, "set aside: as the layer is not joined")
    uses = {getattr(join, name): use for name, use in FIELD_USES.items()}
    for name, values in join.leave_out.items():
        uses[name] = f"leaves out features marked {listed(values)}".replace(f" {ANY_VALUE}", " with any value")
    reasons = guess_fields(frame, role).reasons
    return {name: uses.get(name) or f"set aside: {reasons.get(name, 'not needed')}" for name in names}


def kept_features(frame: "GeoDataFrame", join: Join) -> Mask:
    kept = np.ones(len(frame), bool)
    for name, values in join.leave_out.items():
        marks = {value.casefold() for value in values}
        texts = [text_of(value).casefold() for value in frame[name]]
        kept &= [text not in marks and not (text and ANY_VALUE in marks) for text in texts]
    return kept


def years_in(values: list[Any], name: str) -> Floats:
    is_age = holds_ages(values) and is_named_age(name)
    return np.array([year_of(value, is_age) for value in values])


def is_named_age(name: str) -> bool:
    return _is_named(name, _AGE)


def _is_named(name: str, stems: str) -> bool:
    return bool(re.search(stems, plain_name(name)))


def _share(values: list[str], fits: Any) -> float:
    return float(np.mean([bool(fits(text)) for text in values]))


def _is_amount(text: str) -> bool:
    return bool(np.isfinite(amount_of(text)))


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _guess_material(texts: Texts, guess: FieldGuess) -> None:
    known = {name: _share(values, material_family) for name, values in texts.items() if not _is_named(name, _PLACE)}
    for name in [name for name in known if _is_named(name, _NOT_THE_WALL)]:
        if known.pop(name):
            guess.reasons[name] = "by its name, not what the pipe is made of"
    named = [name for name in known if _is_named(name, _MATERIAL) and any(texts[name])]
    fitting = [name for name in known if known[name] >= _ENOUGH]
    rivals = [name for name in named if known[name]] or [name for name in named if _share(texts[name], _has_letters)]
    rivals = rivals or fitting
    best = max(rivals, key=known.__getitem__, default=None)
    if best is None:
        guess.reasons |= dict.fromkeys(named, "it holds codes, and not the names of materials")
        return
    families = {name: np.array([material_family(text) for text in texts[name]]) for name in rivals}
    ours = families[best]
    differing = [
        name for name, theirs in families.items() if np.mean((theirs != ours) & (theirs != "") & (ours != "")) > 0.1
    ]
    if differing:
        guess.questions["material_column"] = (
            f"Which holds the material: {' or '.join([best, *differing])}? None is used."
        )
        guess.reasons |= dict.fromkeys(rivals, "one of several that may hold the material")
    else:
        guess.fields["material_column"] = best
        guess.reasons |= dict.fromkeys(fitting, "it names materials, but another column is taken")


def _guess_year(texts: Texts, guess: FieldGuess) -> None:
    years: dict[str, Floats] = {}
    stated = []
    for name, values in texts.items():
        found = years_in(values, name)
        is_stated = _is_named(name, f"{_LAID}|{_AGE}")
        numbered = sum(bool(re.search(r"\d", text)) and text not in _UNKNOWN for text in values)
        if not np.isfinite(found).sum() > (_ENOUGH * numbered if is_stated else _ENOUGH * len(values)):
            continue
        if _is_named(name, f"{_NOT_LAID}|{_NOT_THE_WALL}") and not _is_named(name, r"in ?service|en service|orig"):
            guess.reasons[name] = "by its name, the date of something other than laying"
        elif is_stated or _is_named(name, _DATED) or (not _is_named(name, _MEASURE) and _holds_only_dates(values)):
            if is_stated or np.nanmin(found) < date.today().year - _RECORD_KEEPING or _are_bare_years(values):
                years[name] = found
                stated += [name] * is_stated
            else:
                guess.reasons[name] = "its dates are all recent, and may be those of a survey or an edit"
    # Whatever else has happened to a main, it was laid first.
    best = min(
        stated or years,
        key=lambda name: (
            np.isfinite(years[name]).mean() < _ENOUGH,
            not _are_bare_years(texts[name]),
            np.nanmean(years[name]),
        ),
        default=None,
    )
    guess.fields["year_column"] = best
    guess.reasons |= dict.fromkeys(years, "it holds years, but another column is taken")


def _holds_only_dates(values: list[str]) -> bool:
    filled = [text for text in values if text not in _UNKNOWN]
    is_dated = [
        re.fullmatch(r"\d{4}|\d{8}|\d+[-/.]\d+[-/.]\d+([ T].*)?", text) and year_of(text) > 0 for text in filled
    ]
    return bool(filled) and all(is_dated)


def _are_bare_years(values: list[str]) -> bool:
    """Records are stamped with a day. A bare year is how the laying of a main is remembered."""
    return all(len(text) <= 4 for text in values)


def _guess_street(texts: Texts, guess: FieldGuess) -> None:
    def holds_names(name: str) -> bool:
        is_about_the_road = _is_named(name, r"type|class|surface|\b(id|code|no|from|to|cross|side)\b")
        return not is_about_the_road and _share(texts[name], _has_letters) >= _ENOUGH

    named = [name for stems in (_STREET, _ADDRESS) for name in texts if _is_named(name, stems) and holds_names(name)]
    guess.fields["street_column"] = next(iter(named), None)


def _out_of_service(frame: "GeoDataFrame") -> dict[str, list[str]]:
    """By attribute, the values that mark a main as abandoned or not yet built."""
    marks = {}
    for name in attributes(frame):
        values = sorted({text_of(value) for value in frame[name].drop_duplicates()[:2000]})
        if re.search(_GONE, plain_name(name)) and not _is_named(name, r"\b(by|reason)\b"):
            is_date = any(year_of(value) > 0 for value in values)
            said = [value for value in values if (year_of(value) > 0 if is_date else words(value) not in _NO)]
            found = [ANY_VALUE] if len(said) > 1 and len(said) == len(set(values) - {""}) else said
        elif re.fullmatch(_LIVE, plain_name(name)):
            found = [value for value in values if value and words(value) in _NO]
        elif _is_named(name, _STATUS):
            found = [v for v in values if re.search(rf"\b({_GONE}|{_NOT_BUILT}|{_GONE_CODES})\b", words(v))]
        else:
            found = [value for value in values if re.fullmatch(_GONE, words(value)) and len(values) < 20]
        if found and not _is_named(name, rf"{_STREET}|{_ADDRESS}|lining|valve"):
            marks[name] = found
    return marks
