"""Each archive unpacks to what the tool that made it would unpack."""

import io
import os
import random
import sys
import zipfile

from tests.support.archives import BZIP2, DEFLATE64, ZSTD, described, tar_bytes, zip_with_method
from tests.support.harness import BUILD, Case, remove, write_files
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
