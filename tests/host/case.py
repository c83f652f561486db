"""What the tests on the booted machine share."""

import contextlib
import json
import shlex
import subprocess
import unittest
from pathlib import Path

from tests.host.machine import Machine
from tests.support.ids import app_id

SERVICE = "cat version > /dev/stdout; echo warned > /dev/stderr; exec sleep infinity"


def build_against(deb, source, scratch):
    """A program that links the library, built with just what the .deb has. That is unpacked into
    the folder `deb`, in which a relative `source` is looked for."""
    subprocess.run(["dpkg", "--extract", deb, scratch / "deb"], check=True)
    (library,) = scratch.glob("deb/**/libdecapp.so")
    folders = f"-I{scratch}/deb/usr/include", f"-L{library.parent}"
    source, program = scratch / "deb" / source, scratch / "program"
    subprocess.run(["cc", source, *folders, "-ldecapp", "-o", program], check=True)
    return program


@contextlib.contextmanager
def booted(image, deb, scratch, files):
    """The machine of all OnHost tests. Its /root has `files`, and the .deb in `build`."""
    files = {f"build/{Path(deb).name}": deb, **files}
    OnHost.machine = Machine(Path(image).resolve(), scratch, files)
    try:
        yield OnHost.machine
    finally:
        OnHost.machine.cut_power()


class OnHost(unittest.TestCase):
    maxDiff = None
    machine = None

    def setUp(self):
        if self.machine.kernel_options:
            self.machine.reboot()
        self.sh, self.wait_for = self.machine.run, self.machine.wait_for

    def package(self, name, version=1, **service):
        """Writes a package, and gives the arguments that install it."""
        service = json.dumps({"start": f"sh -ec '{SERVICE}'", **service})
        self.sh(f"""mkdir -p '/srv/{name}/service'; cd '/srv/{name}/service'
            printf %s {shlex.quote(service)} > package.cfg; echo version {version} > version
            echo same > unchanged; touch --date 2020-01-01 unchanged""")
        identity = "--app-id", app_id(name), "--app-name", name, "--app-version", str(version)
        return [f"/srv/{name}", *identity]

    def install_command(self, name, version=1, **service):
        package = shlex.join(self.package(name, version, **service))
        return f"decapp install {package} --scripts sandbox"

    def enable(self, name, **service):
        self.sh(self.install_command(name, **service))
        self.addCleanup(self.machine.attempt, f"systemctl disable --now decapp-app@{name}")
        self.sh(f"systemctl enable --now decapp-app@{name}")
        self.wait_for_output(name, "version 1")

    def wait_for_output(self, name, text, times=1):
        journal = f"journalctl --boot --output cat --unit decapp-app@{name}"
        self.wait_for(f"test $({journal} | grep -c '{text}') -ge {times}")

    def state(self, name):
        said = self.sh(f"systemctl show -p ActiveState,Result,NRestarts decapp-app@{name}")
        values = dict(line.split("=") for line in said.split())
        return values["ActiveState"], values["Result"], int(values["NRestarts"])

    def processes(self, name):
        """The unit's, as (pid, user, command)."""
        lines = self.sh("ps -eo unit:80=,pid=,user:20=,comm=").splitlines()
        rows = [line.split() for line in lines]
        return [tuple(row[1:]) for row in rows if row[0] == f"decapp-app@{name}.service"]

    def assert_ends_quietly(self, name):
        self.wait_for(f"! systemctl show -p ActiveState decapp-app@{name} | grep -x '.*=active'")
        self.assertEqual(self.state(name), ("inactive", "success", 0))
