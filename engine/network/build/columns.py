"""The attributes that only a build needs: asset numbers, service pipes, and the kind and state of valves."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Mask
from engine.network.layers.attributes import attributes, plain_name, text_of
from engine.text import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# The better name first: a GIS renumbers its own object IDs at each export.
_ASSET_NAMES = (
    r"(asset|facility|equipment|pipe|main|valve|hydrant|leitungs?|gis) ?(id|no|nr|num\w*|ref\w*|code)|asset",
    r"id|ref\w*|code|tag|name|label|(no|nr|num\w*)",
    r"(global|unique|g?u) ?id",
)
_KIND = r"typ|kind|class|categ|func|purpose|\buse\b|usage|\bart\b|role"
_SERVICE = (
    r"services?( (pipe|line|connection))?|(service )?laterals?|comm(unication)?( pipe)?|(house |customer )?connection|"
    r"supply pipe|\w*anschluss\w*|branchement|acometida|ramal|allacci\w*|\w*aansluit\w*|przylacze"
)
_STATE = r"stat|posit|\bpos\b|normal|oper|stell|zustand|etat|estado|\bstand\b"
_SHUT = r"(normally |n )?(shut|closed?)|nc|c|geschlossen|zu|ferme\w*|cerrad\w|chius\w|fechad\w|dicht|gesloten|zamkni\w*"
_REDUCING = r"prv|pressure (reduc|regul|control)\w*|reducing|druckminder\w*|reduct\w*|riduttore"
_OFF_THE_MAIN = r"air|wash ?out|blow ?off|scour|drain|hydrant|service|curb|stop ?(tap|cock)"
_UNUSABLE = r"seized|inoperable|broken|defective|stuck|buried|abandoned|removed|do not (operate|touch|shut|close)"
_CRITICAL = r"critical|sensitive|vulnerable|priority"
_YES, _NO = "1|y|yes|t|true", "0|n|no|f|false"


def texts_in(frame: "GeoDataFrame", column: str | None) -> Any:
    """(features,) strings, all empty without a column."""
    if not column:
        return np.full(len(frame), "", object)
    codes, values = frame[column].factorize()
    return np.array([*map(text_of, values), ""], object)[codes]


def asset_column(frame: "GeoDataFrame") -> str | None:
    for pattern in _ASSET_NAMES:
        for column in attributes(frame):
            if re.fullmatch(pattern, plain_name(column)) and frame[column].nunique() > 0.5 * len(frame):
                return column
    return None


def service_pipes(frame: "GeoDataFrame") -> Mask:
    return _marked(frame, _KIND, _SERVICE)


def shut_valves(frame: "GeoDataFrame") -> Mask:
    by_flag = _marked(frame, r"^(is |normally )?(shut|closed)$", _YES) | _marked(
        frame, r"^(is |normally ?|curr\w* ?)?open?$", _NO
    )
    return _marked(frame, _STATE, _SHUT) | by_flag


def unusable_valves(frame: "GeoDataFrame") -> Mask:
    by_flag = _marked(frame, r"^(is )?(seized|inoperable|broken|do not \w+)$", _YES) | _marked(
        frame, r"^(is )?operable$", _NO
    )
    return _marked(frame, f"{_STATE}|cond|note|remark|comment", rf".*\b({_UNUSABLE})\b.*") | by_flag


def critical_customers(frame: "GeoDataFrame") -> Mask:
    return _marked(frame, _CRITICAL, f"{_YES}|high") | _marked(
        frame, f"{_KIND}|{_CRITICAL}", rf"(?!no[nt] ).*\b({_CRITICAL}|hospital|dialysis)\b.*"
    )


def reducing_valves(frame: "GeoDataFrame") -> Mask:
    return _marked(frame, _KIND, rf".*\b({_REDUCING})\b.*")


def valves_off_the_main(frame: "GeoDataFrame") -> Mask:
    """A washout is shut, and stops no flow along its main."""
    return _marked(frame, _KIND, rf".*\b({_OFF_THE_MAIN})\b.*")


def _marked(frame: "GeoDataFrame", names: str, values: str) -> Mask:
    marked = np.zeros(len(frame), bool)
    for column in attributes(frame):
        if re.search(names, plain_name(column)):
            codes, distinct = frame[column].factorize()
            marked |= np.array([*(bool(re.fullmatch(values, words(text_of(one)))) for one in distinct), False])[codes]
    return marked
