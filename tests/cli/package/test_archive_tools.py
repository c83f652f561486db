"""Each archive unpacks to what the tool that made it would unpack."""

import io
import lzma
import os
import random
import struct
import sys
import unittest
import zipfile
import zlib

from tests.support.archives import BZIP2, DEFLATE64, LZMA, PPMD, XZ, ZSTD
from tests.support.archives import described, tar_bytes, zip_with_method
from tests.support.harness import BUILD, Case, remove, write_files
from tests.support.ids import NOTES
from tests.support.marks import shipped_build_only


def xz_with_window(plain, size):
    """The header is changed afterwards, since a compressor would take ten times that memory."""
    data = bytearray(lzma.compress(plain, preset=0))
    data[16] = [(2 + code % 2) << (11 + code // 2) for code in range(40)].index(size)
    data[20:24] = struct.pack("<I", zlib.crc32(data[12:20]))
    return bytes(data)


def lzma_with_window(plain, size):
    alone = lzma.compress(plain, lzma.FORMAT_ALONE, preset=0)
    return struct.pack("<HHBI", 9, 5, alone[0], size) + alone[13:]


def ppmd_zip(case, plain, mebibytes):
    """A zip whose one entry, service/a, is compressed by PPMd, and asks for that much memory."""
    case.write("ppmd/a", plain)
    case.execute("7z a -tzip -mm=PPMd ppmd/a.zip ./ppmd/a".split())
    made = case.dir / "ppmd/a.zip"
    with zipfile.ZipFile(made) as archive:
        (info,) = archive.infolist()
    case.assertEqual(info.compress_type, PPMD)
    whole = made.read_bytes()
    made.unlink()
    data = whole[30 + sum(struct.unpack_from("<HH", whole, 26)):][: info.compress_size]
    settings = struct.unpack_from("<H", data)[0] & 0xF00F | (mebibytes - 1) << 4
    return zip_with_method(PPMD, struct.pack("<H", settings) + data[2:], plain)


def with_window(plain, size):
    xz = xz_with_window(plain, size)
    in_zips = (XZ, xz), (LZMA, lzma_with_window(plain, size))
    return [xz, *(zip_with_method(method, data, plain) for method, data in in_zips)]


class AgainstTools(Case):
    PAIRS = [
        *(
            (f"zip -qr {how} ../a.zip .", "unzip -q a.zip -d out")
            for how in ("-9", "-0", "-X", "-fz")
        ),
        *(
            (f"7z a -tzip -mm={method} ../a.zip .", "7z x -bso0 -oout a.zip")
            for method in ("Deflate", "Deflate64", "BZip2", "LZMA", "LZMA:eos=off", "PPMd", "XZ")
        ),
        ("7z a -tzip -mm=Deflate64 -mx9 ../a.zip .", "unzip -q a.zip -d out"),
        ("bsdtar -cf ../a.zip --format zip .", "mkdir out && bsdtar -xf a.zip -C out"),
        (f"{sys.executable} -m zipfile -c ../a.zip service", "unzip -q a.zip -d out"),
        (
            "tar -c . | zstd -q --long=27 > ../a.zip",
            "mkdir out; zstd -d <a.zip | tar -xC out",
        ),
        *(
            (
                f"tar -c . | split -b 100k --filter={tool} > ../a.zip",
                f"mkdir out && {tool} -d < a.zip | tar -xC out",
            )
            for tool in ("gzip", "bzip2", "xz", "zstd")
        ),
    ]

    def test_each_tools_archive_gives_the_tree_that_it_gives_to_that_tool(self):
        os.umask(0o022)
        rng = random.Random(17)
        far = rng.randbytes(50_000)  # repeats at a distance that only Deflate64 reaches
        files = {"empty": "", "far": far * 4 + bytes(200_000), "noise": rng.randbytes(140_000)}
        for i in range(30):
            words = rng.choices(["alpha ", "beta\n", "é", "0"], k=rng.randrange(4 ** (i % 8) + 1))
            files[f"d{i % 3}/{'笔记' if i % 7 else 'a b'}/f{i}"] = "".join(words)
        source = write_files(self.dir / "source/service", files)
        for i, name in enumerate(files):
            (source / name).chmod([0o644, 0o755, 0o444][i % 3])
            os.utime(source / name, (0, 1_600_000_000 + i * 1_000_000))
        env = {**self.env, "LC_ALL": "C.UTF-8", "TZ": "UTC"}
        for write, read in self.PAIRS:
            with self.subTest(write):
                remove(self.dir / "out")
                (self.dir / "a.zip").unlink(missing_ok=True)
                self.execute(["sh", "-c", write], cwd=source.parent, env=env)
                self.execute(["sh", "-c", read], env=env)
                self.cli("install", "a.zip", "--app-id", NOTES, env=env)
                ours = described(self.root / "app" / NOTES)
                self.assertEqual(len([file for file in ours.values() if file]), len(files))
                self.assertEqual(ours, described(self.dir / "out/service"))
                self.cli("uninstall", NOTES)

    def test_deflate64s_longest_match(self):
        """7z never writes one. This block has `a`, and 65,538 more from one byte back."""
        bits = "110" + "10010001" + "11000101" + "1" * 16 + "00000" + "0000000"
        data, plain = int(bits[::-1], 2).to_bytes(6, "little"), b"a" * 65539
        self.write("a.zip", zip_with_method(DEFLATE64, data, plain))
        self.assertEqual(self.execute(["unzip", "-p", "a.zip"]).stdout, plain)
        self.cli("install", "a.zip", "--app-id", NOTES)
        self.assertEqual((self.root / "app" / NOTES / "a").read_bytes(), plain)

    def test_a_zips_own_time_is_local_time(self):
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for month in 1, 7:
                archive.writestr(
                    zipfile.ZipInfo(f"service/{month}", (2020, month, 1, 12, 0, 0)), ""
                )
        env = {**self.env, "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
        self.cli("install", self.write("a.zip", out.getvalue()), "--app-id", NOTES, env=env)
        times = [(self.root / "app" / NOTES / month).stat().st_mtime for month in "17"]
        self.assertEqual(times, [1577876400, 1593597600])

    def test_times_before_1970_and_after_2038(self):
        times = [-2_000_000_000, -86_400, -1, 0, 1, 2**31 - 1, 2**31, 4_000_000_000]
        source = write_files(self.dir / "source/service", {str(time): "" for time in times})
        for time in times:
            os.utime(source / str(time), (0, time))
        for tool in "zip -qr", "7z a -tzip", "bsdtar --format zip -cf", "tar -cf":
            (self.dir / "a.zip").unlink(missing_ok=True)
            self.execute([*tool.split(), "../a.zip", "service"], cwd=source.parent)
            remove(self.root)
            self.cli("install", "a.zip", "--app-id", NOTES)
            found = [(self.root / "app" / NOTES / str(time)).stat().st_mtime for time in times]
            wraps = tool == "tar -cf" and "armhf" in BUILD.parts  # as docs/installing.md says
            self.assertEqual(found, [time % 2**32 if wraps else time for time in times], tool)

    def test_an_entry_may_be_compressed_in_several_pieces(self):
        pieces = [b"first " * 50_000, b"", b"second"]
        skippable = b"\x50\x2a\x4d\x18\2\0\0\0hi"
        cases = [(ZSTD, "zstd", b""), (ZSTD, "zstd", skippable), (BZIP2, "bzip2", b"")]
        cases += [(XZ, "xz", b"")]
        for method, tool, between in cases:
            data = b"".join(between + self.execute([tool], input=it).stdout for it in pieces)
            package = self.write("a.zip", zip_with_method(method, data, b"".join(pieces)))
            remove(self.root)
            self.cli("install", package, "--app-id", NOTES)
            self.assertEqual((self.root / "app" / NOTES / "a").read_bytes(), b"".join(pieces))
            self.write("a.zip", zip_with_method(method, data[:-3], b"".join(pieces)))
            self.refused("bad-archive", "validate", package)

    def test_a_zstd_window_is_refused_where_zstd_refuses_it(self):
        plain = tar_bytes({"service/a": b"a"})
        small, large = (
            self.execute(["zstd", f"--long={bits}"], input=plain).stdout for bits in (27, 28)
        )
        self.execute(["zstd", "-t"], input=large, status=1)
        for content in small, zip_with_method(ZSTD, small, plain):
            self.cli("validate", self.write("a", content))
        for content in large, small + large, zip_with_method(ZSTD, large, plain):
            self.refused("limit", "validate", self.write("a", content), naming="128 MiB")

    def test_xz_and_lzma_have_that_limit_too(self):
        plain = tar_bytes({"service/a": b"a"})
        for content in with_window(plain, 128 << 20):
            self.cli("validate", self.write("a", content))
        later = lzma.compress(plain[:512]) + bytes(4) + xz_with_window(plain[512:], 192 << 20)
        for content in later, *with_window(plain, 192 << 20), *with_window(plain, 3 << 30):
            self.refused("limit", "validate", self.write("a", content), naming="128 MiB")

    def test_an_lzma_entry_that_is_cut_anywhere_is_damaged(self):
        data = lzma_with_window(b"words", 1 << 20)
        for size in range(len(data) - 5):  # the rest is its end mark, which it need not have
            package = self.write("a.zip", zip_with_method(LZMA, data[:size], b"words"))
            self.refused("bad-archive", "validate", package)

    @shipped_build_only
    @unittest.skipIf("emulated" in BUILD.parts, "qemu itself needs more addresses")
    def test_a_lack_of_memory_is_not_called_damage(self):
        plain = tar_bytes({"service/a": b"a"})
        zstd = self.execute(["zstd", "--long=27"], input=plain).stdout
        for content in zstd, *with_window(plain, 128 << 20), ppmd_zip(self, plain, 128):
            command = self.command("validate", self.write("a", content))
            self.execute(command)
            done = self.execute(["prlimit", f"--as={100 << 20}", *command], status=4)
            self.assertIn("out of memory", done.err)
