"""Roots as released formats stored them."""
import json

from tests.support.harness import write_files


def lay_out_format_1(case):
    """Makes the case's root, and gives the folder that describes it."""
    stored = case.fixtures / "format-1"
    case.root.mkdir()
    for name, entry in json.loads((stored / "files.json").read_text()).items():
        (case.root / name).parent.mkdir(parents=True, exist_ok=True)
        if "link" in entry:
            (case.root / name).symlink_to(entry["link"])
        else:
            write_files(case.root, {name: entry["text"]})
            (case.root / name).chmod(int(entry["mode"], 8))
    with case.registry() as registry:
        registry.executescript((stored / "registry.sql").read_text())
    return stored
