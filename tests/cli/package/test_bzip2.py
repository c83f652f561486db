"""Our own bzip2 decoder gives what libbz2 gives. Python's bz2 module is libbz2."""

import bz2
import random

from tests.support.archives import BZIP2, zip_with_method
from tests.support.harness import BUILD, Case, remove
from tests.support.ids import NOTES

FIRST_BLOCK = 8 * 14  # the bit that follows its mark and its CRC


def random_text(chance, size):
    """Few or many different bytes, some far likelier than others, with runs and repeats."""
    alphabet = chance.sample(range(256), chance.choice([1, 2, 3, 15, 16, 17, 80, 256]))
    weights = [chance.choice([1, 0.9, 0.5]) ** place for place in range(len(alphabet))]
    text = bytearray()
    while len(text) < size:
        fresh = bytes(chance.choices(alphabet, weights, k=chance.randrange(1, 200)))
        run = fresh[:1] * chance.choice([3, 4, 5, 255, 256, 259, 260, 600])
        text += chance.choice([fresh] * 4 + [run, text[-chance.randrange(1, 2000):]])
    return bytes(text[:size])


def flipped(stream, bit):
    changed = bytearray(stream)
    changed[bit // 8] ^= 0x80 >> bit % 8
    return bytes(changed)


class AgainstTheLibrary(Case):
    """tests/fuzz/bzip2.c does the comparing, and aborts at a difference."""

    def compare(self, inputs):
        names = [self.write(f"input{number}", it).name for number, it in enumerate(inputs)]
        self.execute([BUILD / "tests/fuzz_bzip2", *names])

    def test_small_texts(self):
        chance = random.Random(1)
        sizes = [*range(20), *(chance.randrange(6000) for _ in range(150))]
        periodic = [b"ab" * 3000, b"abc" * 64, bytes(range(256)) * 20, b"aaaab" * 999]
        runs = [b"x" * length + end for length in (3, 4, 5, 255, 256, 259) for end in (b"", b"y")]
        self.compare([*(random_text(chance, size) for size in sizes), *periodic, *runs])

    def test_full_blocks_and_several_of_them(self):
        chance = random.Random(2)
        noise = chance.randbytes(910_000)
        self.compare([noise[:230_000], bytes(1 << 20), random_text(chance, 400_000)])
        self.compare([bz2.compress(noise, 9), bz2.compress(noise[:250_000], 1)])

    def test_every_bit_of_a_stream_is_damaged_in_turn(self):
        stream = bz2.compress(random_text(random.Random(3), 700), 1)
        cut = [stream[:size] for size in range(len(stream))]
        self.compare([*cut, *(flipped(stream, bit) for bit in range(24, 8 * len(stream)))])


class InAZip(Case):
    TEXT = b"The same few words, again and again. " * 10

    def installs(self, stream, text):
        remove(self.root)
        package = self.write("a.zip", zip_with_method(BZIP2, stream, text))
        self.cli("install", package, "--app-id", NOTES)
        self.assertEqual((self.root / "app" / NOTES / "a").read_bytes(), text)

    def test_what_is_unusual_but_sound_is_installed(self):
        stream = bz2.compress(self.TEXT)
        randomised = flipped(stream, FIRST_BLOCK)  # which changes no byte before the 618th
        self.assertEqual(bz2.decompress(randomised), self.TEXT)
        for unusual in randomised, stream + bytes(5), stream + bz2.compress(b""):
            self.installs(unusual, self.TEXT)

    def test_an_entry_that_is_too_large_for_memory_is_installed(self):
        text = bytes(29 << 20)
        self.installs(bz2.compress(text), text)

    def test_damage_is_refused_though_the_zips_own_crc_is_right(self):
        stream = bz2.compress(self.TEXT)
        checksums = FIRST_BLOCK - 1, 8 * len(stream) - 10
        cases = [(flipped(stream, bit), self.TEXT) for bit in checksums]
        cases += [(stream[:-1], self.TEXT), (stream + b"x", self.TEXT)]
        cases += [(stream, self.TEXT[:-1]), (stream, self.TEXT + b".")]
        for data, text in cases:
            package = self.write("a.zip", zip_with_method(BZIP2, data, text))
            self.refused("bad-archive", "validate", package, naming="service/a")
