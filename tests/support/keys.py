"""CYFS identities and signatures, made with the `openssl` command and without the product."""

import base64
import hashlib
import json
import subprocess

from tests.support.ids import app_id, encode

PAYLOAD_TYPE = "application/vnd.in-toto+json"


def openssl(*arguments, stdin=b""):
    command = ["openssl", *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, check=True).stdout


def signed_form(payload, kind=PAYLOAD_TYPE):
    return f"DSSEv1 {len(kind)} {kind} {len(payload)} ".encode() + payload


class Identity:
    """`kind` is a number of bits for RSA, or "secp256k1"."""

    def __init__(self, folder, kind="secp256k1"):
        folder.mkdir()
        self.stem, self.pem = folder / "people", folder / "key.pem"
        as_der = "-in", self.pem, "-outform", "DER"
        if kind == "secp256k1":
            openssl("ecparam", "-name", kind, "-genkey", "-noout", "-out", self.pem)
            public = b"\x0a" + openssl("ec", *as_der, "-pubout", "-conv_form", "compressed")[-33:]
            secret = b"\5" + openssl("ec", *as_der)[7:39]
        else:
            openssl("genrsa", "-out", self.pem, kind)
            code, size = {1024: (0, 162), 2048: (1, 294), 3072: (2, 422)}[kind]
            public = bytes([code]) + openssl("rsa", *as_der, "-RSAPublicKey_out").ljust(size, b"\0")
            private = openssl("rsa", *as_der, "-traditional")
            secret = b"\0" + len(private).to_bytes(2, "big") + private
        # Country 257, carrier 2, city 3 and inner 4; then the key, and no content.
        fields = b"\1\2\x80\3\4" + b"\1" + public + b"\0\0\0\0"
        self.described = b"\0\2\x50\x02" + fields
        head = (0b010010 << 34 | 257 << 25 | 2 << 21 | 3 << 8 | 4).to_bytes(5, "big")
        self.id = encode(head + hashlib.sha256(b"\0\2\x50\0" + fields).digest()[5:])
        (folder / "people.desc").write_bytes(self.described + b"the body, with the owner's devices")
        (folder / "people.sec").write_bytes(secret)

    def statement(self, files, name="notes", version="1"):
        return {
            "_type": "https://in-toto.io/Statement/v1",
            "subject": [
                {"name": path, "digest": {"sha256": hashlib.sha256(content).hexdigest()}}
                for path, content in files.items()
            ],
            "predicateType": "urn:decapp:package:v1",
            "predicate": {
                "app_id": app_id(name, self.id),
                "app_name": name,
                "version": version,
                "owner": base64.b64encode(self.described).decode(),
            },
        }

    def envelope(self, statement, kind=PAYLOAD_TYPE):
        payload = (statement if isinstance(statement, str) else json.dumps(statement)).encode()
        signature = openssl("dgst", "-sha256", "-sign", self.pem, stdin=signed_form(payload, kind))
        return {
            "payloadType": kind,
            "payload": base64.b64encode(payload).decode(),
            "signatures": [{"keyid": self.id, "sig": base64.urlsafe_b64encode(signature).decode()}],
        }

    def verified_payload(self, envelope):
        payload, file = base64.b64decode(envelope["payload"]), self.pem.with_name("signature")
        file.write_bytes(base64.b64decode(envelope["signatures"][0]["sig"]))
        check = "-prverify", self.pem, "-signature", file
        openssl("dgst", "-sha256", *check, stdin=signed_form(payload))
        return json.loads(payload)
