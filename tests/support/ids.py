"""CYFS ids for tests, made without the product's help."""

import hashlib

ALPHABET = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
OWNER = "5r4MYfFJ7ktzBzSi1sWmU7BJLgpEEdp8ukbWemsFuQc1"
SYSTEM = "9tGpLNncauC9kGhZ7GsztFvVegaKwBXoSDjkxGDHqrn6"
ANONYMOUS = "9tGpLNnTQ9XJsL1ws6m86e7VVSxVW3HNajgwh44gyj14"


def encode(raw):
    number, text = int.from_bytes(raw, "big"), ""
    while number:
        number, digit = divmod(number, 58)
        text = ALPHABET[digit] + text
    return text


def decode(text):
    number = 0
    for letter in text:
        number = number * 58 + ALPHABET.index(letter)
    return number.to_bytes(32, "big")


def base36(text):
    number, digits = int.from_bytes(decode(text), "big"), ""
    while number:
        number, digit = divmod(number, 36)
        digits = "0123456789abcdefghijklmnopqrstuvwxyz"[digit] + digits
    return digits


def app_id(name, owner=OWNER):
    content = b"\n" + bytes([len(name.encode())]) + name.encode()
    described = (
        b"\x01\x90\x08\0" + decode(owner) + b"\0\1" + len(content).to_bytes(2, "big") + content
    )
    return encode(b"\x84\0\0\0\0" + hashlib.sha256(described).digest()[5:])


def standard_id(type_code, seed):
    return encode(bytes([0x40 | type_code << 2]) + hashlib.sha256(seed.encode()).digest()[1:])


NOTES, BACKUP, OTHER = app_id("notes"), app_id("backup"), app_id("other")
DEVICE, FRIEND, FILE = standard_id(1, "device"), standard_id(2, "friend"), standard_id(8, "file")
