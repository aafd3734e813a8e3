"""The one place where the bytes of a user's file become text, and text becomes words to look up."""

import codecs
import re
import unicodedata

from engine.errors import Fault, InputError

WESTERN = "cp1252"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 65536
_STRAY_BYTES = "leakmap-western"


def decode(data: bytes, name: str = "", encoding: str | None = None) -> str:
    """The text of the file `name`, without its byte-order mark. Line ends are left as they are."""
    encoding = encoding or detect_encoding(data)
    try:
        # Files edited in two programs mix UTF-8 with Windows' Western code page.
        text = data.decode(encoding, _STRAY_BYTES if encoding in ("utf-8", WESTERN) else "strict")
    except LookupError:
        raise InputError(Fault(f"'{encoding}' is not a text encoding", name)) from None
    except UnicodeError:
        raise InputError(Fault(f"is not {encoding} text throughout. Save it again as UTF-8", name)) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(Fault("is not a text file", name))
    return text


def detect_encoding(data: bytes) -> str:
    """A name that starts with "utf" is certain. A code page is a guess, as nothing in a file declares it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if sound >= 2 * broken else _code_page(data)


def words(text: str) -> str:
    """Lower-case words without accents or punctuation, for looking a name up."""
    letters = text[:300]
    if not letters.isascii():
        letters = "".join(c for c in unicodedata.normalize("NFKD", letters) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def _code_page(data: bytes) -> str:
    """Accents stand alone among ASCII letters; in other scripts whole words are outside ASCII."""
    sample = bytearray()
    for line in data.splitlines():
        if not line.isascii():
            sample += line[:_SAMPLE_BYTES] + b"\n"
            if len(sample) > _SAMPLE_BYTES:
                break
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run > 2) < sum(runs) / 3:
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(bytes(sample), cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
    return best.encoding if best else WESTERN


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(_STRAY_BYTES, _read_as_western)
