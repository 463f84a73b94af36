"""The instruments under a real kernel and udev."""
from machine.lab_pc import eventually
from machine.twins import INSTRUMENTS


def states(findings):
    return [instrument["state"] for instrument in findings["instruments"]]


def test_udev_rules_give_the_instruments_to_the_group_alone(bare_pc):
    pc = bare_pc
    if pc.is_installed():
        pc.run("dpkg --purge etalon")
        for name in INSTRUMENTS:
            pc.plug(name)
    assert [pc.access_to(name) for name in INSTRUMENTS] == ["root 664"] * 3

    pc.install()
    assert [pc.access_to(name) for name in INSTRUMENTS] == ["etalon 660"] * 3  # With no replugging.
    assert pc.unit("ActiveState") == "inactive"
    assert states(pc.etalon("doctor")) == ["ok"] * 3
    assert states(pc.etalon("doctor", "visitor", status=4)) == ["no_permission"] * 3

    for name, mode, access in [("laser", "updatable", "etalon 660"), ("scope", "printer", "root 664")]:
        pc.plug(name, mode)
        assert pc.access_to(name) == access
        pc.plug(name)
        assert pc.access_to(name) == "etalon 660"


def test_kernel_driver_gives_way_and_gets_the_instruments_back(pc):
    node = f"/dev/$(ls {pc.sysfs('laser')}:1.0/usbmisc)"
    ask_identity = f"echo '*IDN?' >{node}; dd if={node} bs=256 count=1 status=none"
    pc.run("systemctl stop etalond")
    for name in INSTRUMENTS:
        if pc.driver_of(name) != "usbtmc":  # A daemon that was killed could not hand it back.
            pc.plug(name)
    assert pc.run(ask_identity).startswith("Thorlabs,CLD1015,")
    assert '"state":"busy"' in pc.run(f"(exec 4<{node}; etalon doctor --json 4<&-; exit)", status=4)

    for message in ["OUTP2:STAT ON", "OUTP1:STAT ON", "*IDN?"]:  # The reply is left unread.
        pc.run(f"echo '{message}' >{node}")
    assert pc.twins.laser_is_on()
    pc.run("systemctl start etalond")
    assert not pc.twins.laser_is_on()
    pc.scan()
    assert [pc.driver_of(name) for name in INSTRUMENTS] == ["usbfs"] * 3

    pc.run("systemctl stop etalond")
    assert [pc.driver_of(name) for name in INSTRUMENTS] == ["usbtmc"] * 3
    assert pc.run(ask_identity).startswith("Thorlabs,CLD1015,")


def test_unplugging_the_scope_ends_the_scan_and_the_light(pc):
    job = pc.light_laser()
    pc.unplug("scope")
    ending = pc.ending_of(job)
    assert ending["error_name"] in ("link_lost", "absent"), ending
    assert not pc.twins.laser_is_on()
    pc.plug("scope")
    pc.scan()


def test_unplugging_a_lit_laser_is_reported_and_mended_when_it_is_back(pc):
    job = pc.light_laser()
    pc.unplug("laser")
    eventually(lambda: pc.etalon("status", status=None)["laser"] == "unknown", "the daemon to miss the laser")
    assert pc.twins.laser_is_on()
    pc.plug("laser")
    pc.wait_until_dark()
    assert pc.ending_of(job)["state"] == "failed"
    pc.scan()


def test_late_usb_is_still_open_to_the_unit(pc):
    """At boot the unit may start before udev has loaded the kernel's USB modules."""
    pc.run("systemctl stop etalond && modprobe --remove usbtmc xhci_pci xhci_hcd usbcore")
    assert "usb_device" not in pc.run("cat /proc/devices")
    pc.run("systemctl start etalond && modprobe xhci_pci")
    pc.wait_for_instruments()
    pc.etalon("off")
    pc.scan()
