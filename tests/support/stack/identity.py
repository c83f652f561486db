"""The addresses that the stack binds apps to, and the file in which it keeps them."""

import hashlib

from tests.support.ids import SYSTEM, decode, encode
from tests.support.stack.replies import Refusal


def fields_of(message):
    """Of a protobuf message that has only text and other messages, each once."""
    fields = {}
    while message:
        size, at = message[1] & 0x7F, 2
        if message[1] & 0x80:
            size, at = size | message[2] << 7, 3
        assert message[0] & 7 == 2 and len(message) >= at + size
        fields[message[0] >> 3], message = message[at:][:size], message[at:][size:]
    return fields


class Identity:
    def __init__(self, stack):
        self.stack, self.gateway, self.apps = stack, None, {}

    def read(self, request):
        raw, headers = request.body, request.headers
        assert (request.caller, headers["cyfs-non-action"]) == (SYSTEM, "post-object")
        assert headers["cyfs-req-path"] == f"/{SYSTEM}/.cyfs/api/system/app"
        assert headers["cyfs-object-id"] == encode(
            b"\x84\0\0\0\0" + hashlib.sha256(raw).digest()[5:]
        )
        owner, size = decode(self.stack.info["owner_id"]), (len(raw) - 40).to_bytes(2, "big")
        assert raw[:40] == b"\x01\x9f\x08\0" + owner + b"\0\1" + size
        ((action, details),) = fields_of(raw[40:]).items()
        return lambda: self.change(action == 1, fields_of(details))

    def change(self, registers, details):
        entry = fields_of(details[2])
        app = entry[1].decode()
        if registers:
            self.gateway = details[1].decode()
            self.apps[app] = [text.decode() for text in fields_of(entry[2]).values()]
            self.stack.open_gateway()
        else:
            self.apps.pop(app, None)
        self.stack.applied.append(("register" if registers else "unregister", app, None))
        self.save()
        return 200, b""

    def save(self):
        if not self.stack.root:
            return
        file = self.stack.root / "etc/app-manager/app-auth-state.toml"
        file.parent.mkdir(parents=True, exist_ok=True)
        entries = (
            f'[[list]]\ndec_id = "{app}"\nname = "{name}"\nip = "{address}"\n'
            for app, (name, address) in self.apps.items()
        )
        file.write_text(f'gateway_ip = "{self.gateway}"\n' + "".join(entries))

    def check(self, app, address):
        if not app:
            raise Refusal(404, 4, "header not found: cyfs-dec-id")
        if app not in self.apps:
            raise Refusal(403, 12, f"app auth info not found! dec_id={app}, addr={address}")
        if self.apps[app][1] != address:
            found = f"dec_id={app}, addr={address}, register addr={self.apps[app][1]}"
            raise Refusal(403, 12, f"app auth info not match! {found}")
