"""Archives that no ordinary tool would write, and those that other systems do."""

import io
import os
import stat
import struct
import tarfile
import warnings
import zipfile
import zlib
from pathlib import Path

DEFLATE64, BZIP2, LZMA, ZSTD, XZ, PPMD = 9, 12, 14, 93, 95, 98  # a zip's methods


class RawName(zipfile.ZipInfo):
    """A zip entry whose name is these very bytes, with no UTF-8 flag."""

    def __init__(self, raw):
        super().__init__("placeholder")
        self.raw = raw

    def _encodeFilenameFlags(self):
        return self.raw, self.flag_bits


def files_of(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file()
    }


def link(target):
    return stat.S_IFLNK | 0o777, target


def zip_bytes(entries, compression=zipfile.ZIP_DEFLATED, unix=True):
    """`entries` maps names to contents, or to a mode and contents; or is a list of such pairs."""
    out = io.BytesIO()
    with warnings.catch_warnings(), zipfile.ZipFile(out, "w") as archive:
        warnings.simplefilter("ignore")  # about repeated names
        for name, entry in entries.items() if isinstance(entries, dict) else entries:
            mode, content = entry if isinstance(entry, tuple) else (stat.S_IFREG | 0o644, entry)
            info = RawName(name) if isinstance(name, bytes) else zipfile.ZipInfo(name)
            info.create_system = 3 if unix else 0
            info.external_attr = mode << 16 if unix else 0x20
            archive.writestr(info, content, compression)
    return out.getvalue()


def zip_with_method(method, data, plain):
    """A zip whose one entry, service/a, has this compressed data."""
    before = struct.pack("<HHHIII", 0, 0, 33, zlib.crc32(data), len(data), len(data))
    after = struct.pack("<HHHIII", method, 0, 33, zlib.crc32(plain), len(data), len(plain))
    return zip_bytes({"service/a": data}, zipfile.ZIP_STORED).replace(before, after)


def tar_bytes(files, extra=(), compression=""):
    """`extra` lists entries with no contents, as (name, type, link target)."""
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
        for name, kind, target in extra:
            info = tarfile.TarInfo(name)
            info.type, info.linkname = kind, target
            archive.addfile(info)
    return out.getvalue()


def cyfs_zip(files):
    """As `cyfs pack` writes one."""
    return zip_bytes({**files, ".hash": "unchecked"}, zipfile.ZIP_BZIP2)


def described(folder):
    """What an unpacker must get right of each entry below the folder."""

    def describe(path):
        if path.is_symlink():
            return os.readlink(path)
        if path.is_file():
            return path.read_bytes(), path.stat().st_mode & 0o755, int(path.stat().st_mtime)

    return {str(path.relative_to(folder)): describe(path) for path in folder.rglob("*")}
