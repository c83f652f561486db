"""A stand-in for a CYFS stack: real tables, strict on requests, with the real one's faults."""

from tests.support.stack.rules import table_of
from tests.support.stack.server import Stack, behave_well, stay_away

__all__ = ["Stack", "behave_well", "stay_away", "table_of"]
