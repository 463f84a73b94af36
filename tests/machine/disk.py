"""A Debian system on a virtual disk, made from the Debian sources that apt has on this machine."""
import hashlib
import re
import shlex
import subprocess
from pathlib import Path

from support.programs import PROJECT

CACHE = PROJECT / "build/machine"
GUEST_FILES = Path(__file__).parent / "guest"
DISK_SIZE = "768M"

SYSTEM_PACKAGES = ["linux-image-amd64", "tiny-initramfs", "systemd-sysv", "udev", "dbus", "kmod", "mount"]
# The kernel's largest drivers, for hardware that the machine has not got.
UNUSED_FILES = [f"/lib/modules/*/kernel/{folder}/*"
                for folder in ("drivers/gpu", "drivers/media", "drivers/net", "drivers/scsi", "sound")]
# Only what the root disk needs. USB is left to udev, as on a machine whose initrd has no use for it.
INITRD_SETTINGS = "AUTO_MODULES=no MICROCODE=no INCLUDE_MODULES=virtio_pci,virtio_blk,crc32c_generic,ext4"


def output_of(*command):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout


def debian_sources():
    lines = output_of("apt-get", "indextargets", "--format", "deb $(REPO_URI) $(RELEASE) $(COMPONENT)",
                      "Origin: Debian", "Identifier: Packages").splitlines()
    assert lines, "apt knows no Debian source; run 'apt-get update'"
    return sorted(set(lines))


def dependencies_of(package):
    """The guest has no network, so they must be there already."""
    return re.findall(r"(?:^|, )([\w.+-]+)", output_of("dpkg-deb", "--field", package, "Depends"))


def debian_archive(packages):
    """A tar file of Debian with these packages installed. It is made once, and kept."""
    options = [
        "--variant=essential",
        "--architectures=amd64",
        "--include=" + ",".join(sorted(packages)),
        *(f"--dpkgopt=path-exclude={pattern}" for pattern in UNUSED_FILES),
        '--setup-hook=mkdir -p "$1/etc/tiny-initramfs"',
        f'--setup-hook=echo {INITRD_SETTINGS} >"$1/etc/tiny-initramfs/tiny-initramfs.conf"',
        '--customize-hook=chroot "$1" useradd --create-home student',
        '--customize-hook=chroot "$1" useradd --create-home visitor',
    ]
    archive = CACHE / f"debian-{hashlib.sha256(shlex.join(options).encode()).hexdigest()[:12]}.tar"
    if not archive.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = CACHE / "partial.tar"
        release = output_of("sh", "-c", '. /etc/os-release; echo "$VERSION_CODENAME"').strip()
        subprocess.run(["mmdebstrap", "--quiet", *options, release, partial, *debian_sources()], check=True)
        partial.rename(archive)
    return archive


def make_disk(folder, packages):
    """Write `disk`, `kernel` and `initrd` to the folder. Our packages lie uninstalled in /root."""
    archive = debian_archive({*SYSTEM_PACKAGES, *dependencies_of(packages[0])})
    script = f"""
        archive=$1 guest_files=$2
        shift 2
        mkdir root
        tar -xf "$archive" -C root --numeric-owner
        cp -R "$guest_files"/. root
        cp "$@" root/root
        mv root/boot/vmlinuz-* kernel
        mv root/boot/initrd.img-* initrd
        /sbin/mkfs.ext4 -q -b 4096 -d root fresh-disk {DISK_SIZE}
        rm -r root
        qemu-img create -q -f qcow2 -o cluster_size=4096 -F raw -b fresh-disk disk
        """
    subprocess.run(["fakeroot", "sh", "-ec", script, "sh", archive, GUEST_FILES, *packages], cwd=folder,
                   check=True)
