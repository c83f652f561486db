"""Each archive unpacks to what the tool that made it would unpack."""

import io
import os
import random
import struct
import sys
import zipfile
import zlib

from tests.support.archives import described, zip_bytes
from tests.support.harness import Case, remove, write_files
from tests.support.ids import NOTES


class AgainstTools(Case):
    PAIRS = [
        *(
            (f"zip -qr {how} ../a.zip .", "unzip -q a.zip -d out")
            for how in ("-9", "-0", "-X", "-fz")
        ),
        *(
            (f"7z a -tzip -mm={method} ../a.zip .", "7z x -bso0 -oout a.zip")
            for method in ("Deflate", "Deflate64", "BZip2", "LZMA", "PPMd", "XZ")
        ),
        ("7z a -tzip -mm=Deflate64 -mx9 ../a.zip .", "unzip -q a.zip -d out"),
        ("bsdtar -cf ../a.zip --format zip .", "mkdir out && bsdtar -xf a.zip -C out"),
        (f"{sys.executable} -m zipfile -c ../a.zip service", "unzip -q a.zip -d out"),
        (
            "tar -c . | zstd -q --long=28 > ../a.zip",
            "mkdir out; zstd -d --long=28 <a.zip | tar -xC out",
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
        stored = zip_bytes({"service/a": data}, zipfile.ZIP_STORED)
        before = struct.pack("<HHHIII", 0, 0, 33, zlib.crc32(data), 6, 6)
        after = struct.pack("<HHHIII", 9, 0, 33, zlib.crc32(plain), 6, len(plain))
        self.write("a.zip", stored.replace(before, after))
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
