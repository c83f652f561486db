"""Upgrading a real node_modules in which one file in a hundred has changed."""

import os
import zipfile

from tests.bench.measure import (
    OUT,
    run,
    clean,
    seconds,
    medians,
    ratio,
    report,
    installing,
    install_time,
    peak_memory,
)
from tests.bench.packages import modules_zip, unpacked


def zips(copies=1, compression=zipfile.ZIP_DEFLATED):
    return modules_zip(copies, compression), modules_zip(copies, compression, changed=True)


def install_versions(*packages):
    clean()
    for version, package in enumerate(packages):
        run(*installing(package), "--app-version", version)
    os.sync()


def upgrading(package, version=9):
    return [*installing(package), "--app-version", version]


def upgrade_time(*packages, version=9):
    """Times the last package's install, over those before it."""
    *earlier, new = packages
    return lambda: seconds(*upgrading(new, version), before=lambda: install_versions(*earlier))


def disk_used():
    return int(run("du", "-sk", OUT).stdout.split()[0]) / 1024


def bench_upgrade_zip():
    for name, compression in ("deflate", zipfile.ZIP_DEFLATED), ("bzip2", zipfile.ZIP_BZIP2):
        old, new = zips(1, compression)
        install, upgrade, same_number, third = medians(
            5,
            install_time(old),
            upgrade_time(old, new),
            upgrade_time(old, new, version=0),
            upgrade_time(new, old, new),
        )
        for case, time, most in (
            ("", upgrade, 0.6),
            (", keeping its version number", same_number, 0.6),
            (", deleting a generation", third, 1.3),
        ):
            detail = f"{time * 1000:.1f} ms / {install * 1000:.1f} ms"
            report(f"upgrade, {name}{case} / install", time / install, most, detail)


def bench_upgrade_folder():
    old, new = map(unpacked, zips())

    def deploying(folder, version):
        script = """ostree --repo="$1/repo" commit --branch=app "$2" &&
                    ostree --repo="$1/repo" checkout -H app "$1/$3" """
        return "sh", "-c", script, "sh", OUT, folder, version

    def deploy_old():
        clean()
        OUT.mkdir()
        run("ostree", "init", f"--repo={OUT}/repo")
        run(*deploying(old, 1))
        os.sync()

    ratio(
        "upgrade, folder / ostree commit and checkout",
        0.15,
        5,
        upgrade_time(old, new),
        lambda: seconds(*deploying(new, 2), before=deploy_old),
    )


def bench_upgrade_disk_and_memory():
    old, new = zips()
    install_versions(old)
    first = disk_used()
    peak_memory("peak MiB, upgrade", 64, upgrading(new), cleans=False)
    added = disk_used() - first
    report("disk, upgrade / install", added / first, 0.20, f"{added:.1f} MiB / {first:.1f} MiB")


def bench_upgrade_many_files():
    ratio(
        "upgrade, ten times the files / once", 12, 3, upgrade_time(*zips(10)), upgrade_time(*zips())
    )
