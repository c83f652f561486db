"""Lines as the stack logs them."""

from tests.support.ids import DEVICE, OWNER

CATEGORIES = {
    "current-device": "CurrentDevice",
    "current-zone": "CurrentZone",
    "friend-zone": "FriendZone",
    "other-zone": "OtherZone",
}
HEADING = "[2026-01-02 03:04:05.678901 +00:00] {} [ThreadId(2)] [src/service.rs:152] "


def denial(caller, access, app, path, category="current-device", state=""):
    return (
        f"{HEADING.format('ERROR')}global check access but been rejected! "
        "source=protocol=http-bdt, "
        f"zone=({CATEGORIES[category]}-Some({DEVICE})-Some({OWNER})), dec={caller}, verified=None, "
        f"req_path={state}/{app}{path}, permissons={access}\n"
    )


def noise(text):
    return f"{HEADING.format('WARN')}raccess reject by item: req=path={text}\n"
