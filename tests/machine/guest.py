"""A PC in QEMU, emulated in software and with no network, and a shell inside it."""
import shlex
import socket
import subprocess

from machine.twins import INSTRUMENTS

LONGEST_COMMAND_S = 600  # A boot included, on a busy host.

# Emulation is slow, so whatever has no bearing on Etalon is left out.
MASKED_UNITS = ["getty.target", "timers.target", "e2scrub_reap.service", "ldconfig.service",
                "systemd-journal-catalog-update.service", "systemd-firstboot.service", "modprobe@drm.service"]
KERNEL_ARGUMENTS = ["root=/dev/vda", "rootfstype=ext4", "rw", "console=ttyS0", "quiet", "panic=-1",
                    "mitigations=off", "cryptomgr.notests", "no_timer_check",
                    "systemd.wants=obey-host.service", *(f"systemd.mask={unit}" for unit in MASKED_UNITS)]


class Guest:
    """A context manager, for the files of make_disk() and the sockets of Twins in one folder."""

    def __init__(self, folder):
        self.folder = folder
        self.qemu = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut_power()

    def boot(self):
        self.link, far_end = socket.socketpair()
        self.link.settimeout(LONGEST_COMMAND_S)
        command = [
            "qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot", "-nic", "none",
            "-machine", "pc,accel=tcg", "-m", "768", "-kernel", "kernel", "-initrd", "initrd",
            "-append", " ".join(KERNEL_ARGUMENTS),
            "-drive", "file=disk,if=virtio,format=qcow2,cache=unsafe",
            "-chardev", "file,id=console,path=console.log,append=on", "-serial", "chardev:console",
            "-chardev", f"socket,id=host,fd={far_end.fileno()}",
            "-device", "virtio-serial", "-device", "virtserialport,chardev=host,name=host",
            "-device", "qemu-xhci"]
        for port, name in enumerate(INSTRUMENTS, 1):
            command += ["-chardev", f"socket,id={name},path={name}",
                        "-device", f"usb-redir,chardev={name},port={port}"]
        with far_end:
            self.qemu = subprocess.Popen(command, cwd=self.folder, pass_fds=[far_end.fileno()])
        self.run("systemctl is-system-running --wait", status=None)

    def cut_power(self):
        """The guest's memory is lost. So are the blocks that it has first written since it last flushed its
        disk, as QEMU has their places only in memory: much like a drive's own cache."""
        if self.qemu:
            self.qemu.kill()
            self.qemu.wait()
            self.link.close()
            self.qemu = None

    def shut_down(self):
        self.link.sendall(b"systemctl poweroff\0")
        assert self.qemu.wait(LONGEST_COMMAND_S) == 0
        self.cut_power()

    def run(self, command, user="root", status=0):
        """Run a shell command, require its exit status (None takes any), and return its output."""
        done = self.attempt(command, user)
        assert status in (None, done.returncode), done
        return done.stdout

    def attempt(self, command, user="root"):
        """The same, but return the finished process. A user has the groups that a new login would have."""
        if user != "root":
            command = (f"cd ~{user}; HOME=~{user} setpriv --reuid {user} --regid {user} --init-groups "
                       f"bash -c {shlex.quote(command)}")
        self.link.sendall(command.encode() + b"\0")
        answer = b""
        while answer.count(0) < 3:
            more = self.link.recv(65536)
            assert more, "the guest has gone:\n" + (self.folder / "console.log").read_text(errors="replace")
            answer += more
        status, output, errors, _ = answer.decode(errors="replace").split("\0")
        return subprocess.CompletedProcess(command, int(status), output, errors)

    def write(self, path, text, user="root"):
        self.run(f"printf %s {shlex.quote(text)} >{path}", user)
