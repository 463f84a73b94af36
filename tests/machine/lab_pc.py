"""What a student and an administrator do on the guest, and what can be seen of the bench meanwhile."""
import base64
import json

from machine.twins import INSTRUMENTS
from support.bench import wait_for

OLD_PACKAGE, NEW_PACKAGE = "old.deb", "new.deb"
BENCH_FILE = "/etc/etalon/bench.toml"
DATA_DIR = "/var/lib/etalon"


def eventually(condition, what):
    """Seldom enough for the guest, where asking takes a good part of a second."""
    return wait_for(condition, what, interval=1)


class LabPc:
    """`student` joins the group etalon, and `visitor` does not."""

    def __init__(self, guest, twins):
        self.guest = guest
        self.twins = twins
        self.run = guest.run

    def boot(self):
        self.guest.boot()
        self.wait_for_instruments()

    def wait_for_instruments(self):
        eventually(lambda: all(map(self.is_plugged, INSTRUMENTS)), "the instruments")
        self.run("udevadm settle")

    def etalon(self, arguments, user="student", status=0):
        return json.loads(self.run(f"etalon {arguments} --json", user, status))

    def is_installed(self):
        return self.guest.attempt("test -e /usr/bin/etalond").returncode == 0

    def install(self):
        self.run(f"dpkg --install /root/{OLD_PACKAGE} && usermod --append --groups etalon student")

    def start_service(self):
        """As the manual has it, from whatever state an earlier check has left."""
        if not self.is_installed():
            self.install()
        self.guest.write(BENCH_FILE, self.twins.bench_file())
        self.run("systemctl -q is-enabled etalond || systemctl enable etalond; systemctl start etalond")

    def unit(self, name):
        return self.run(f"systemctl show etalond --value --property {name}")

    def mark_journal(self):
        self.run("rm -f /run/mark; journalctl --sync; journalctl -q -n 1 --cursor-file /run/mark >/dev/null")

    def journal(self):
        """The unit's lines since this or mark_journal() was last called."""
        return self.run("journalctl --sync; journalctl -q -u etalond -o cat --cursor-file /run/mark")

    def wait_for_new_daemon(self, old_pid):
        eventually(lambda: self.unit("MainPID") not in (old_pid, "0"), "a new daemon")
        eventually(lambda: self.unit("ActiveState") == "active", "the daemon to be ready")

    def sysfs(self, instrument):
        return f"/sys/bus/usb/devices/1-{INSTRUMENTS.index(instrument) + 1}"

    def driver_of(self, instrument):
        return self.run(f"readlink {self.sysfs(instrument)}:1.0/driver", status=None).rpartition("/")[2]

    def access_to(self, instrument):
        return self.run(f". {self.sysfs(instrument)}/uevent; stat -c '%G %a' /dev/$DEVNAME")

    def is_plugged(self, instrument):
        return self.guest.attempt(f"test -e {self.sysfs(instrument)}:1.0").returncode == 0

    def unplug(self, instrument):
        self.twins.do(f"unplug {instrument}")
        eventually(lambda: not self.is_plugged(instrument), f"the {instrument} to go")

    def plug(self, instrument, mode=""):
        self.unplug(instrument)
        self.twins.do(f"plug {instrument} {mode}")
        eventually(lambda: self.is_plugged(instrument), f"the {instrument} to come")
        self.run("udevadm settle")

    def scan(self, options=""):
        """One scan, which must succeed."""
        self.twins.do("linger off")
        before = self.twins.truth()["times_switched_on"]
        job = self.etalon(f"scan {options}")
        truth = self.twins.truth()
        assert (job["state"], truth["times_switched_on"], truth["laser_on"]) == ("done", before + 1, False)
        return job

    def light_laser(self):
        """Start a scan that stays where the laser is on, and return its ID."""
        self.twins.do("linger on")
        job = self.etalon("scan --detach")["job"]
        wait_for(self.twins.laser_is_on, "the laser to go on", interval=0.05)
        return job

    def wait_until_dark(self):
        wait_for(lambda: not self.twins.laser_is_on(), "the laser to go off", interval=0.05)

    def ending_of(self, job):
        """The job once it has ended. An ID that has been used scans nothing."""
        return self.etalon(f"scan --job {job}", status=None)

    def fetch(self, path, folder):
        """Read a file as the student, and return its copy on the host."""
        copy = folder / path.rpartition("/")[2]
        copy.write_bytes(base64.b64decode(self.run(f"base64 {path}", "student")))
        return copy
