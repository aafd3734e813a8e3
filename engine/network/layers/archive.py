"""Zip files. Members are read into memory, and their names are never used as paths."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable

from engine.errors import Fault, InputError

MAX_LAYER_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_MEMBERS = 1_000
SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg")
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)


class Archive:
    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        # Counted before opening, which makes an object of each. The signature may also occur by chance.
        if data.count(b"PK\x01\x02") > 2 * MAX_MEMBERS:
            raise self._refusal(f"holds more than the {MAX_MEMBERS:,} files allowed")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGED:
            raise self._refusal("is a damaged zip file") from None
        members = self._zip.infolist()
        if len(members) > MAX_MEMBERS:
            raise self._refusal(f"holds more than the {MAX_MEMBERS:,} files allowed")
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise self._refusal(f"unpacks to more than the {MAX_UNPACKED_BYTES // 10**6} MB allowed")
        self._by_folded_name = {member.filename.casefold(): member for member in members}
        names = [member.filename for member in self._by_folded_name.values()]
        # macOS adds a "._name" beside each file.
        self.names = [name for name in names if not name.rpartition("/")[2].startswith(".")]

    def read(self, name: str) -> bytes | None:
        """The member of that name in any letter case, or None."""
        member = self._by_folded_name.get(name.casefold())
        if member is None:
            return None
        if member.flag_bits & 1:
            raise self._refusal("is protected by a password. Zip it again without one")
        # Python can bound the unpacking of only these two, should a member be larger than it claims.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._refusal("is packed by an unusual method. Zip it again with the standard one, Deflate")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGED:
            raise self._refusal(f"is a damaged zip file: {name} cannot be unpacked") from None

    def _refusal(self, cause: str) -> InputError:
        return InputError(Fault(cause, self._name))


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    """The parts of a shapefile as one file. The same parts always give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
