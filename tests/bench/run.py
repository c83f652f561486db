"""Measures each case beside its peers, in alternation: `python3 -m tests.bench.run [PATTERN]`.

Inputs are made once, and kept in the build folder.
"""

import sys

from tests.bench import hosts, packages, rules, services, upgrades
from tests.bench.measure import OUT, WORK
from tests.support.harness import remove

if __name__ == "__main__":
    WORK.mkdir(exist_ok=True)
    for module in packages, upgrades, rules, hosts, services:
        for name, bench in vars(module).items():
            if name.startswith("bench_") and "".join(sys.argv[1:2]) in name:
                bench()
    remove(OUT)
