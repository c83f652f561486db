"""Installing a real node_modules, beside other unpackers."""

import functools
import json
import os
import shutil
import zipfile
from pathlib import Path

from tests.bench.measure import (
    DECAPP,
    OUT,
    WORK,
    run,
    clean,
    seconds,
    ratio,
    report,
    installing,
    install_time,
    peak_memory,
)
from tests.support.harness import BUILD, SOURCE, remove, write_files
from tests.support.ids import NOTES
from tests.support.keys import Identity

MODULES = """cyfs-sdk@0.5.8 date-fns@2.30.0 express@4.18.2 lodash@4.17.21 moment@2.29.4
    rxjs@7.8.1 typescript@4.9.5"""


@functools.cache
def module_files():
    folder = WORK / "modules"
    if not (folder / "package-lock.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        run(
            "npm", "install", "--prefix", folder, "--ignore-scripts", "--no-audit", *MODULES.split()
        )
    files = [
        path
        for path in sorted(folder.glob("node_modules/**/*"))
        if path.is_file() and not path.is_symlink()
    ]
    size = sum(path.stat().st_size for path in files)
    print(f"node_modules: {len(files)} files, {size / 1e6:.0f} MB")
    return [(path, path.relative_to(folder)) for path in files]


def made(name, fill, compression=zipfile.ZIP_DEFLATED):
    path = WORK / name
    if not path.exists():
        with zipfile.ZipFile(
            WORK / "draft.zip", "w", compression, strict_timestamps=False
        ) as archive:
            fill(archive)
        (WORK / "draft.zip").rename(path)
    return path


def modules_zip(copies=1, compression=zipfile.ZIP_DEFLATED, changed=False):
    """If it is `changed`, one file in a hundred has another last byte. That is the hardest change
    to find, since the file keeps its size and its time."""

    def fill(archive):
        for copy in range(copies):
            for number, (path, name) in enumerate(files):
                data = path.read_bytes()
                if changed and number % 100 == 50:
                    data = data[:-1] + b"\0"
                info = zipfile.ZipInfo.from_file(path, f"service/{copy}/{name}")
                archive.writestr(info, data, compression)

    files = module_files()
    return made(f"modules-{copies}-{compression}{'-changed' * changed}.zip", fill, compression)


def small_files_zip(compression):
    """Two copies of npm's own tree, whose files have about 6 KB on average."""

    def fill(archive):
        for copy in range(2):
            for folder, _, names in sorted(os.walk(npm, followlinks=True)):
                for path in sorted(Path(folder, name) for name in names):
                    archive.write(path, f"service/{copy}/{path.relative_to(npm)}")

    npm = Path(shutil.which("npm")).resolve().parent.parent
    return made(f"small-{compression}.zip", fill, compression)


def unpacked(package):
    folder = package.with_suffix("")
    if not folder.exists():
        run("unzip", "-q", package, "-d", folder)
    return folder


def bench_unpacking():
    def peer(script, package):
        return lambda: seconds(
            "sh", "-c", f'mkdir "$1" && {script} && sync -f "$1"', "sh", OUT, package, before=clean
        )

    for method, compression in ("deflate", zipfile.ZIP_DEFLATED), ("bzip2", zipfile.ZIP_BZIP2):
        for tree, package in (
            ("small files", small_files_zip(compression)),
            ("node_modules", modules_zip(1, compression)),
        ):
            ratio(
                f"install, {method}, {tree} / unzip, bsdtar or 7z",
                0.55,
                7,
                install_time(package),
                peer('unzip -q "$2" -d "$1"', package),
                peer('bsdtar -xf "$2" -C "$1"', package),
                peer('7z x -bso0 -bsp0 "$2" -o"$1"', package),
            )


def bench_signed():
    folder, package = WORK / "signed", WORK / "signed.zip"
    if not package.exists():
        remove(WORK / "key")
        run("unzip", "-qo", modules_zip(), "-d", folder)
        run(
            *DECAPP,
            "sign",
            folder,
            "--app-name",
            "notes",
            "--key",
            Identity(WORK / "key", 2048).stem,
        )
        with zipfile.ZipFile(
            shutil.copy(modules_zip(), package), "a", zipfile.ZIP_DEFLATED
        ) as archive:
            archive.write(folder / "decapp.sig", "decapp.sig")
    signed = [*DECAPP, "install", package]
    ratio(
        "install, signed / unsigned",
        1.1,
        15,
        lambda: seconds(*signed, before=clean),
        install_time(modules_zip()),
    )
    peak_memory("peak MiB, signed", 96, signed)


def bench_packing():
    project, output = WORK / "project", WORK / "packed.zip"
    if not project.exists():
        remove(WORK / "author")
        Identity(WORK / "author", 2048)
        run("unzip", "-q", modules_zip(), "-d", project)
        service = {"type": "node", "pack": ["service"]}
        manifest = {"app_name": "notes", "version": "1", "service": service}
        write_files(project, {"cyfs.config.json": json.dumps(manifest), "package.json": "{}"})

    def timed(*command):
        return lambda: seconds(*command, before=lambda: output.unlink(missing_ok=True))

    packing = [*DECAPP, "pack", project, "--key", WORK / "author", "--output", output]
    zipping = ["sh", "-c", 'cd "$1" && zip -qr "$2" .', "sh", project, output]
    ratio("pack, signed / zip -r", 1, 5, timed(*packing), timed(*zipping))
    zips_size = output.stat().st_size
    peak_memory("peak MiB, pack", 96, packing)
    report("size, pack / zip -r", output.stat().st_size / zips_size, 1.05)


def bench_many_files():
    ratio(
        "install, ten times the files / once",
        12,
        3,
        install_time(modules_zip(10)),
        install_time(modules_zip()),
    )


def bench_memory():
    def fill(archive):
        with archive.open("service/large", "w", force_zip64=True) as file:
            for _ in range(1024):
                file.write(os.urandom(1 << 10) * 1024)

    peak_memory("peak MiB, node_modules", 64, installing(modules_zip()))
    peak_memory("peak MiB, the same with bzip2", 64, installing(modules_zip(1, zipfile.ZIP_BZIP2)))
    peak_memory("peak MiB, one file of 1 GiB", 64, installing(made("large.zip", fill)))


def bench_adopt():
    local = unpacked(modules_zip())

    def lay_out():
        remove(OUT)
        shutil.copytree(local / "service", OUT / "app" / NOTES)
        os.sync()

    ratio(
        "adopt / install from a folder",
        1,
        9,
        lambda: seconds(*DECAPP, "adopt", before=lay_out),
        lambda: seconds(*installing(local), "--root", OUT / "other", before=lay_out),
    )


def bench_start():
    ratio(
        "validate a small project / an empty program",
        1.5,
        301,
        lambda: seconds(*DECAPP, "validate", SOURCE / "fixtures/notes"),
        lambda: seconds(BUILD / "tests/bench_empty"),
    )
