"""Roots as released formats stored them, and as app-manager leaves one."""

import json

from tests.support.harness import write_files
from tests.support.ids import NOTES


def lay_out_format(case, number):
    """Makes the case's root, and gives the folder that describes it."""
    stored = case.fixtures / f"format-{number}"
    case.root.mkdir()
    for name, entry in json.loads((stored / "files.json").read_text()).items():
        (case.root / name).parent.mkdir(parents=True, exist_ok=True)
        if "link" in entry:
            (case.root / name).symlink_to(entry["link"])
        elif "folder" in entry:
            (case.root / name).mkdir(int(entry["mode"], 8))
        elif "hard_link" in entry:
            (case.root / name).hardlink_to(case.root / entry["hard_link"])
        else:
            content = bytes.fromhex(entry["hex"]) if "hex" in entry else entry["text"]
            write_files(case.root, {name: content})
            (case.root / name).chmod(int(entry["mode"], 8))
    with case.registry() as registry:
        # The stack is told a web part's absolute path, and the registry remembers it.
        dump = (stored / "registry.sql").read_text()
        registry.executescript(dump.replace("@ROOT@", str(case.root)))
    return stored


def lay_out_ood(case, excluded=(NOTES,)):
    case.execute([case.fixtures / "lay-out-ood.sh", case.root])
    settings = f"[app]\nexclude = {json.dumps(excluded)}\n"
    write_files(case.root, {"etc/app-manager/app-manager.toml": settings})
