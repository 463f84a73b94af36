"""Upgrade and removal by dpkg."""
from machine.lab_pc import BENCH_FILE, NEW_PACKAGE
from support.scan_files import check_whole


def test_upgrade_runs_the_new_daemon_and_keeps_the_scans(pc, tmp_path):
    earlier, job = pc.scan(), pc.light_laser()
    pc.run(f"dpkg --install /root/{NEW_PACKAGE}")
    assert pc.run(f"readlink /proc/{pc.unit('MainPID')}/exe") == "/usr/bin/etalond"  # And not "(deleted)".
    assert not pc.twins.laser_is_on()
    assert pc.ending_of(job)["state"] == "cancelled"
    assert pc.unit("UnitFileState") == "enabled"
    assert check_whole(pc.fetch(earlier["file"], tmp_path)) == earlier["job"]
    pc.scan()


def test_upgrade_leaves_a_stopped_daemon_stopped(pc):
    pc.run(f"systemctl stop etalond && dpkg --install /root/{NEW_PACKAGE}")
    assert pc.unit("ActiveState") == "inactive"


def test_upgrade_completes_though_the_bench_file_is_refused(pc):
    pc.run(f"echo 'misspelt = 1' >>{BENCH_FILE}; dpkg --install /root/{NEW_PACKAGE}")
    assert pc.unit("ActiveState") == "failed"


def test_removal_with_the_laser_unplugged_leaves_no_failed_unit(pc):
    pc.unplug("laser")
    pc.run("dpkg --remove etalon")
    assert "etalon" not in pc.run("systemctl --failed")
    pc.plug("laser")


def test_removal_switches_the_laser_off_and_leaves_the_users_files(pc, tmp_path):
    earlier = pc.scan()
    pc.light_laser()
    pc.run("dpkg --remove etalon")
    assert not pc.twins.laser_is_on()
    assert (pc.unit("LoadState"), pc.unit("ActiveState")) == ("not-found", "inactive")
    pc.plug("laser")
    assert (pc.access_to("laser"), pc.driver_of("laser")) == ("root 664", "usbtmc")

    pc.run("dpkg --purge etalon")
    assert pc.run("find /etc /usr /run -iname '*etalon*'") == "/etc/etalon"
    assert pc.run(f"cat {BENCH_FILE}") == pc.twins.bench_file().rstrip("\n")
    assert check_whole(pc.fetch(earlier["file"], tmp_path)) == earlier["job"]
