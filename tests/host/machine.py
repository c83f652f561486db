"""A Debian machine under qemu, with software emulation and no network."""

import base64
import platform
import socket
import subprocess
import tarfile
import time

PATIENCE = 240  # seconds for a boot, a command or a wait
BOARDS = {"x86_64": ("q35", "qemu64", "ttyS0"), "aarch64": ("virt", "max", "ttyAMA0")}
BOARD, CPU, CONSOLE = BOARDS[platform.machine()]
# With random addresses, qemu would translate each program and library again at every start.
KERNEL_OPTIONS = f"root=/dev/vda rw console={CONSOLE} quiet panic=-1 norandmaps mitigations=off"


class Machine:
    def __init__(self, image, scratch, files):
        """Boots a copy of the image. `files` maps names in its /root to files here."""
        self.image, self.scratch, self.qemu = image, scratch, None
        subprocess.run(["cp", "--sparse=always", image / "disk.img", scratch], check=True)
        with tarfile.open(scratch / "files.tar", "w") as archive:
            for name, path in files.items():
                archive.add(path, name)
        self.boot()
        self.run("tar -C /root -xf /dev/vdb")

    def boot(self, kernel_options=""):
        self.kernel_options = kernel_options
        ours, theirs = socket.socketpair()
        with theirs:
            options = f"""-machine {BOARD} -accel tcg -cpu {CPU} -smp 2 -m 1024 -nodefaults
                -nic none -display none -no-reboot -serial file:console.log
                -drive file=disk.img,format=raw,if=virtio -drive file=files.tar,format=raw,if=virtio
                -chardev socket,id=agent,fd={theirs.fileno()}
                -device virtio-serial-pci -device virtserialport,chardev=agent,name=agent"""
            self.qemu = subprocess.Popen(
                [
                    f"qemu-system-{platform.machine()}",
                    *options.split(),
                    *("-kernel", self.image / "vmlinuz", "-initrd", self.image / "initrd.img"),
                    *("-append", f"{KERNEL_OPTIONS} {kernel_options}"),
                ],
                cwd=self.scratch,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        ours.settimeout(PATIENCE)
        with ours:
            self.agent = ours.makefile("rwb")
        self.read_line()

    def read_line(self):
        try:
            if line := self.agent.readline():
                return line
        except OSError:
            pass
        self.cut_power()
        console = (self.scratch / "console.log").read_text(errors="replace")
        raise AssertionError(f"the machine does not answer; its console ends:\n{console[-3000:]}")

    def cut_power(self):
        """Whatever the machine has not handed to its disk is lost."""
        self.qemu.kill()
        self.qemu.wait()

    def reboot(self, kernel_options=""):
        self.cut_power()
        self.boot(kernel_options)

    def attempt(self, script):
        """Runs it with `sh -e` as root, and gives its exit status and all its output."""
        self.agent.write(base64.b64encode(script.encode()) + b"\n")
        self.agent.flush()
        status, _, output = self.read_line().partition(b" ")
        return int(status), base64.b64decode(output).decode(errors="replace")

    def run(self, script):
        status, output = self.attempt(script)
        if status:
            raise AssertionError(f"exit status {status} from:\n{script}\n{output}")
        return output

    def wait_for(self, script):
        deadline = time.monotonic() + PATIENCE / 4
        while self.attempt(script)[0]:
            if time.monotonic() > deadline:
                journal = self.run("journalctl --lines 30")
                raise AssertionError(f"waited in vain for:\n{script}\n{journal}")
            time.sleep(0.5)
