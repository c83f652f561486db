"""Talks to the command as a person at a terminal does."""

import os
import pty
import select

from tests.support.harness import Case


class Conversing(Case):
    def converse(self, *args):
        self.terminal, theirs = pty.openpty()
        self.addCleanup(os.close, self.terminal)
        process = self.start(*args, stdin=theirs, stderr=theirs)
        os.close(theirs)
        return process

    def hear(self, ending):
        heard = b""
        while ending.encode() not in heard:
            self.assertTrue(select.select([self.terminal], [], [], 60)[0], heard)
            heard += os.read(self.terminal, 4096)
        return heard.decode()
