"""The one place where users' small files are unpacked and their text is decoded."""

import bz2
import codecs
import gzip
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from tovs.code_pages import code_page_of
from tovs.errors import InputError

MAX_SMALL_FILE_BYTES = 512 * 2**20
_MAGIC = {b"\x1f\x8b\x08": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\x00": "xz", b"PK\x03\x04": "zip"}
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Chosen: a line from another editor leaves stray bytes in UTF-8, but a code page's letters seldom
# make sound UTF-8 by chance.
_SOUND_LETTERS_FOR_A_STRAY_BYTE = 3
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Give any InputError that is raised within the block this file as its subject."""
    try:
        yield
    except InputError as error:
        error.path = path
        raise


def compression_of(head: bytes) -> str | None:
    """The compression that a file's first bytes announce."""
    return next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)


def zip_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The files in an archive, less folders and the resource forks that macOS adds."""
    files = [member for member in archive.infolist() if not member.is_dir()]
    return [member for member in files if not member.filename.startswith("__MACOSX/")]


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """A file's content as a stream, whatever its compression. A zip archive must hold one file."""
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(path.open("rb"))
            compression = compression_of(raw.peek(8))
            stream: object = raw
            if compression == "zip":
                stream = _only_member(stack, raw, path)
            elif compression == "gzip":
                stream = stack.enter_context(gzip.open(raw))
            elif compression == "bzip2":
                stream = stack.enter_context(bz2.open(raw))
            elif compression == "xz":
                stream = stack.enter_context(lzma.open(raw))
            yield cast(IO[bytes], stream)
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        cause = f"It cannot be opened ({error.strerror})"
        raise InputError(cause, "Check the path and its rights", path) from error


def _only_member(stack: ExitStack, raw: IO[bytes], path: Path) -> IO[bytes]:
    try:
        archive = stack.enter_context(zipfile.ZipFile(raw))
        members = zip_members(archive)
        if len(members) != 1:
            cause = f"The zip archive holds {len(members)} files, not one"
            raise InputError(cause, "Unpack it into a folder", path)
        return stack.enter_context(archive.open(members[0]))
    except (*UNPACKING_ERRORS, RuntimeError, ValueError) as error:
        # It is damaged, has a password, or is packed by a method that Python lacks.
        remedy = "Fetch it again, or unpack it yourself"
        raise InputError(f"The zip archive is damaged or locked ({error})", remedy, path) from error


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"It is cut short or damaged ({error})", "Fetch or copy it again", path)


def read_bytes(path: Path, limit_bytes: int = MAX_SMALL_FILE_BYTES) -> bytes:
    """A file's unpacked content."""
    pieces = []
    size = 0
    try:
        with open_unpacked(path) as stream:
            while size <= limit_bytes and (piece := stream.read(2**22)):
                pieces.append(piece)
                size += len(piece)
    except (*UNPACKING_ERRORS, NotImplementedError, ValueError) as error:
        raise _damaged(path, error) from error
    if size > limit_bytes:
        raise InputError(
            f"It holds over {limit_bytes // 2**20} MiB", "Split it into smaller files", path
        )
    return b"".join(pieces)


def copy_unpacked(path: Path, target: IO[bytes]) -> None:
    """Write a file's unpacked content to `target`, without holding it in memory."""
    try:
        with open_unpacked(path) as stream:
            shutil.copyfileobj(stream, target)
    except (*UNPACKING_ERRORS, NotImplementedError, ValueError) as error:
        raise _damaged(path, error) from error


def head_of(path: Path, count: int = 4096) -> bytes:
    """A file's first bytes, unpacked."""
    try:
        with open_unpacked(path) as stream:
            return stream.read(count)
    except (*UNPACKING_ERRORS, NotImplementedError, ValueError) as error:
        raise _damaged(path, error) from error


def wide_encoding_of(content: bytes) -> str | None:
    """Python's name for it if it is UTF-16 or UTF-32, in which ASCII takes several bytes."""
    for mark, name in _MARKED_ENCODINGS:
        if content.startswith(mark):
            return name
    head = content[:400]
    if head.count(0) > len(head) * 0.4:
        # UTF-16 without a mark: in Latin text, every other byte is zero.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def encoding_of(content: bytes) -> str:
    """Python's name for it: UTF-8, UTF-16, UTF-32 or, failing those, the likeliest code page."""
    if wide_encoding := wide_encoding_of(content):
        return wide_encoding
    if content.isascii() or content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    text = content.decode("utf-8", errors="replace")
    stray_count = text.count("\N{REPLACEMENT CHARACTER}")
    sound_count = len(text) - len(text.encode("ascii", errors="ignore")) - stray_count
    is_utf8 = stray_count * _SOUND_LETTERS_FOR_A_STRAY_BYTE <= sound_count
    return "utf-8-sig" if is_utf8 else code_page_of(content)


def remarks_on_names(names: Iterable[str], path: Path) -> list[str]:
    """A sentence if these names from the file rest on a code page that had to be inferred."""
    if all(name.isascii() for name in names):
        return []
    encoding = encoding_of(read_bytes(path))
    if encoding.startswith("utf"):
        return []
    return [f"It is not UTF-8, and its names are read in the code page {encoding}"]


def decode_text(content: bytes) -> str:
    """Text with plain line ends, in whatever encoding `encoding_of` finds."""
    encoding = encoding_of(content)
    if encoding == "utf-8-sig" and not content.isascii():
        text = _ESCAPED_BYTE.sub(_as_windows_1252, content.decode(encoding, "surrogateescape"))
    else:
        text = content.decode(encoding, errors="replace")
    return re.sub(r"\r{1,2}\n|\r", "\n", text).rstrip("\x1a")


def _as_windows_1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", errors="replace")


def read_text(path: Path, limit_bytes: int = MAX_SMALL_FILE_BYTES) -> str:
    """A file's text, whatever its compression and encoding."""
    return decode_text(read_bytes(path, limit_bytes))


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def files_under(paths: Iterable[Path]) -> list[Path]:
    """The paths themselves, with each folder replaced by the files under it that are not hidden."""
    found: list[Path] = []
    for path in paths:
        if path.is_dir():
            files = [entry for entry in path.rglob("*") if entry.is_file()]
            found += sorted(file for file in files if not _is_hidden(file.relative_to(path)))
        else:
            found.append(path)
    return list(dict.fromkeys(found))
