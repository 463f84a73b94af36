"""What is too deep, too large or damaged is refused, and nothing crashes."""
import contextlib
import json
import random
import select
import shutil
from pathlib import Path

import h5py
import pytest

from support.bench import Daemon, RpcError, wait_for
from support.programs import PROJECT, SANITIZERS, etalon, on_a_faulty_system, write_design
from support.quick_bench import DESIGN, hang_scope_once_lit, lingering_bench, quick_bench, quick_simulator

DOTTED_KEYS = "a." * 50_000 + "a=1"
SCAN = PROJECT / "tests/fixtures/scan_version_1.h5"


def test_a_deep_design_leaves_the_daemon_watching_the_laser(tmp_path: Path) -> None:
    with lingering_bench(tmp_path) as (simulator, daemon):
        daemon.call("scan.start", detach=True)
        hang_scope_once_lit(simulator)
        with pytest.raises(RpcError, match="limit of 16 levels"):
            daemon.call("scan.start", design=DOTTED_KEYS)
        assert daemon.call("status")["laser"] == "on"


def test_a_deep_job_record_is_damaged(tmp_path: Path) -> None:
    with quick_bench(tmp_path) as (_, daemon):
        record = json.dumps({**daemon.scan(), "result": "DEEP"})
        deep = "[" * 400_000 + "]" * 400_000
        (daemon.data_dir / "jobs/deep.json").write_text(record.replace('"DEEP"', deep))
        assert "is damaged" in daemon.call("job.get", job="deep")["error"]


@pytest.mark.parametrize("command", [["model"], ["doctor", "--config"], ["validate", SCAN, "--calibration"]],
                         ids=["design", "bench", "calibration"])
def test_a_deep_file_is_bad_input(tmp_path: Path, command: list[object]) -> None:
    (tmp_path / "deep.toml").write_text(DOTTED_KEYS)
    done = etalon(*command, tmp_path / "deep.toml")
    assert done.returncode == 2 and "deep.toml:1" in done.stderr and "limit of 16 levels" in done.stderr


@pytest.mark.parametrize("damage, words", [
    ("deep design", "limit of 16 levels"), ("link", "link to elsewhere"),
    ("unwritten", "does not have its samples"), ("vast", "not 1 to")])
def test_a_scan_file_is_held_to_limits(tmp_path: Path, damage: str, words: str) -> None:
    path = shutil.copy(SCAN, tmp_path / "scan.h5")
    with h5py.File(path, "r+") as scan:
        scaling = dict(scan.pop("darks/000").attrs) if damage != "deep design" else {}
        if damage == "deep design":
            scan["design"].attrs["toml"] = DOTTED_KEYS
        elif damage == "link":
            scan["darks/000"] = h5py.ExternalLink(str(SCAN), "darks/000")
        else:
            samples = 1000 if damage == "unwritten" else 2**30
            scan.create_dataset("darks/000", (samples,), "u1", chunks=True).attrs.update(scaling)
    done = etalon("inspect", path)
    assert done.returncode == 2 and words in done.stderr, done.stderr


def test_damage_to_a_scan_files_structure_never_crashes(tmp_path: Path) -> None:
    sound, chance = SCAN.read_bytes(), random.Random(1)
    heap = sound.index(b"GCOL")  # HDF5 keeps text here, and trusts the lengths that it finds.
    places = [heap + offset for offset in (24, 25, 26, 27, 31)] + chance.sample(range(8, 12_000), 15)
    for place in places:
        (tmp_path / "scan.h5").write_bytes(sound[:place] + b"\xff" + sound[place + 1:])
        done = etalon("inspect", tmp_path / "scan.h5")
        assert done.returncode in (0, 2), f"byte {place}: exit {done.returncode}\n{done.stderr}"


def test_room_on_the_disk_is_judged_by_the_scopes_real_depth(tmp_path: Path) -> None:
    # The disk has 4 MB. Asked for 31,000 points, this scope takes 300,000, and 25 records of them.
    with quick_simulator(tmp_path, points=31_000, sweeps=8) as simulator:
        with Daemon(tmp_path, "--config", simulator.config, env=on_a_faulty_system()) as daemon:
            job = daemon.scan()
        assert job["error_name"] == "storage" and "4000000 bytes free" in job["error"]
        assert simulator.truth()["times_switched_on"] == 0


def test_the_limit_on_samples_is_judged_by_the_scopes_real_depth(tmp_path: Path) -> None:
    with quick_bench(tmp_path, points=301_000, sweeps=32) as (simulator, daemon), daemon.connect() as client:
        job = client.call("scan.start")["job"]
        wait_for(lambda: simulator.truth()["times_switched_on"] or not client.call("status")["queue"],
                 "the scan to light the laser or end")
        assert simulator.truth()["times_switched_on"] == 0
        assert "takes 3000000 points" in client.call("job.get", job=job)["error"]


@pytest.mark.skipif(SANITIZERS == "thread", reason="96 MB of requests would outlast the scope's timeout")
@pytest.mark.parametrize("held_back", [False, True], ids=["unread", "behind a waiting call"])
def test_unsent_answers_are_bounded_in_total(tmp_path: Path, held_back: bool) -> None:
    # An answer repeats its ID, so each client leaves 3 MB unsent: within its own bound, but not 30 times.
    batch = [{"jsonrpc": "2.0", "id": "x" * 200_000, "method": "status"}]
    batch += [{"jsonrpc": "2.0", "id": 1, "method": "job.wait", "params": ["slow"]}] * held_back
    with lingering_bench(tmp_path) as (simulator, daemon), contextlib.ExitStack() as stack:
        daemon.call("scan.start", job="slow", detach=True)
        hang_scope_once_lit(simulator)
        hangups = select.poll()
        for _ in range(30):
            client = stack.enter_context(daemon.connect())
            hangups.register(client.socket, select.POLLHUP)
            with contextlib.suppress(ConnectionError):
                client.send((json.dumps(batch).encode() + b"\n") * 16)
        wait_for(lambda: hangups.poll(0), "a client to be dropped")
        assert daemon.call("laser.off")["laser"] == "off"
        assert len(hangups.poll(0)) < 15


@pytest.mark.parametrize("name", ["plot.pdf", "plot.svg"])
def test_a_plot_that_cairo_could_not_finish_is_not_written(tmp_path: Path, name: str) -> None:
    design = write_design(tmp_path / "design.toml", **DESIGN)
    done = etalon("model", design, "--plot", tmp_path / name, env=on_a_faulty_system())
    assert done.returncode == 4 and "cannot draw the plot" in done.stderr
    assert not (tmp_path / name).exists()
