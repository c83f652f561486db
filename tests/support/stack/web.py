"""Published folders, the system app's map of them, and the pages under /a/."""

import hashlib
import itertools
from pathlib import Path

from tests.support.archives import files_of
from tests.support.ids import SYSTEM, encode
from tests.support.stack.replies import Refusal

ACTIONS = {
    ("PUT", "map"): "set-with-key",
    ("GET", "map"): "get-by-key",
    ("DELETE", "map"): "remove-with-key",
    ("POST", "transaction"): "commit",
    ("DELETE", "transaction"): "abort",
}


def id_of(value):
    return encode(b"\x78" + hashlib.sha256(repr(value).encode()).digest()[1:])


class Web:
    def __init__(self, stack):
        self.stack, self.numbers = stack, itertools.count(15819030600000)
        self.folders, self.map, self.sessions = {}, {}, {}
        self.locate = Path
        self.cache, self.now = {}, 0  # a test moves this clock, in seconds
        self.statuses = {}  # what app-manager says of each app

    def read(self, request):
        body = request.body
        if request.path.startswith("/a/") and "/local_status" not in request.path:
            flushes = request.headers["Cache-Control"] == "no-cache"
            return lambda: self.serve(flushes, *request.path.split("/")[2:])
        assert request.caller == SYSTEM
        if request.path.endswith("/local_status?format=json"):
            assert request.method == "GET"
            return lambda: self.status_of(request.path.split("/")[2])
        if request.path == "/root-state/app/names?action=list":
            assert request.method == "GET"
            return self.list_names
        if request.path.endswith("/versions?action=list"):
            assert request.method == "GET"
            return lambda: self.list_versions(request.path.split("/")[3])
        if request.path == "/trans/file":
            assert (body["chunk_method"], body["common"]["level"]) == ("Track", "ndc")
            assert body["owner"] == self.stack.info["owner_id"] and body["local_path"][0] == "/"
            return lambda: self.publish(body["local_path"])
        if request.path == "/root-state/op-env":
            assert request.headers["cyfs-root-state-aciton"] == "create-op-env"
            assert body["op_env_type"] == "path"
            return self.begin
        action, sid = request.headers["cyfs-op-env-action"], request.headers["cyfs-op-env-sid"]
        assert action == ACTIONS[request.method, request.path.removeprefix("/root-state/op-env/")]
        assert request.method == "GET" or body["common"]["sid"] == sid
        fields = body or {"key": request.headers["cyfs-op-env-key"]}
        return lambda: self.in_session(sid, action, fields)

    def publish(self, path):
        folder = self.locate(path)
        if not folder.exists():
            raise Refusal(400, 2, f"trans add file but not valid file or dir: {path}")
        file_id = id_of(files_of(folder))
        self.folders[file_id] = folder
        self.stack.applied.append(("publish", None, path))
        return 200, {"file_id": file_id}

    def begin(self):
        sid = str(next(self.numbers))
        self.sessions[sid] = dict(self.map)
        return 200, {"sid": sid}

    def in_session(self, sid, action, fields):
        if sid not in self.sessions:
            raise Refusal(404, 4, f"op env not found: {sid}")
        draft, key = self.sessions[sid], fields.get("key")
        if action == "abort":
            del self.sessions[sid]
            return 200, b""
        if action == "commit":
            self.map = self.sessions.pop(sid)
            return 200, {"dec_root": id_of(self.map), "root": id_of(sid), "revision": sid}
        below = {name: draft[name] for name in draft if name.startswith(f"{key}/")}
        value = id_of(below) if below else draft.get(key)
        if action == "set-with-key":
            assert fields["auto_insert"]
            draft[key] = fields["value"]
        if action == "remove-with-key":
            if fields.get("prev_value", value) != value:
                name, expected = key.split("/")[-1], fields["prev_value"]
                message = f"remove_with_key but not match! key={name}, now={value}, prev={expected}"
                raise Refusal(500, 28, message)
            for name in key, *below:
                draft.pop(name, None)
        return 200, {"prev_value" if action == "set-with-key" else "value": value} if value else {}

    def list_names(self):
        names = {key.split("/")[3]: app for key, app in self.map.items() if "/names/" in key}
        return 200, [{"content_type": "map", "key": it, "value": names[it]} for it in names]

    def list_versions(self, app):
        folder = f"/app/{app}/versions/"
        found = {key.removeprefix(folder): it for key, it in self.map.items() if folder in key}
        if not found:
            raise Refusal(404, 4, f"path not found: {folder}")
        return 200, [{"content_type": "map", "key": it, "value": found[it]} for it in found]

    def app_manager_uninstalls(self, app):
        self.map = {key: it for key, it in self.map.items() if app not in (it, key.split("/")[2])}
        self.statuses[app] = "Uninstalled"

    def status_of(self, app):
        if app not in self.statuses:
            raise Refusal(404, 4, f"app local status not found: {app}")
        return 200, {"desc": {"content": {"status": self.statuses[app], "version": "1.0.0"}}}

    def find_version(self, key, flushes):
        """Any answer is cached for ten minutes. `no-cache` drops it, if it is a minute old."""
        if key not in self.cache or self.now - self.cache[key][1] >= (60 if flushes else 600):
            self.cache[key] = self.map.get(key), self.now
        return self.cache[key][0]

    def serve(self, flushes, name, *path):
        app = self.map.get(f"/app/names/{name}", name)
        version = path[0] if len(path) > 1 and path[0][:1].isdigit() else None
        file_id = self.find_version(f"/app/{app}/versions/{version or 'current'}", flushes)
        if not file_id:
            query = f"error=not_installed&dec_id={app}" + f"&version={version}" * bool(version)
            return 302, b"", None, f"/static/DecAppStore/app_detail.html?{query}"
        file = self.folders[file_id].joinpath(*(path[1:] if version else path))
        return (200, file.read_bytes()) if file.is_file() else (504, b"the real stack hangs")
