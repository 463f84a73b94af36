"""The socket as other programs meet it: its limits, and clients that behave oddly."""
import contextlib
import json
import socket
import stat
import subprocess

import pytest

from support.bench import RpcError, end_process, wait_for
from support.programs import BIN, etalon
from support.quick_bench import DESIGN, quick_bench

STATUS = b'{"jsonrpc":"2.0","id":1,"method":"status"}\n'


def request(method, number, **params):
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with quick_bench(tmp_path_factory.mktemp("bench")) as (_, running):
        yield running


def test_only_owner_and_group_are_admitted(daemon):
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o660


def test_every_described_method_answers_as_described(daemon):
    description = daemon.call("rpc.discover")
    job = daemon.scan(design=DESIGN, tolerance_m=0.003)
    assert job["result"]["verdict"] == "pass"
    known = {"job": job["job"], "design": DESIGN}
    for method in description["methods"]:
        params = {each["name"]: known[each["name"]] for each in method["params"] if each["name"] in known}
        result = daemon.call(method["name"], **params)
        schema = method["result"]["schema"]
        if "$ref" in schema:
            schema = description["components"]["schemas"][schema["$ref"].split("/")[-1]]
            assert set(schema["required"]) <= set(result) <= set(schema["properties"])


def test_a_subscriber_sees_a_scan_in_order(daemon):
    with daemon.connect() as client:
        client.call("subscribe")
        job = client.scan()
    events = [(message["method"], message["params"]) for message in client.notifications]
    assert [params["laser"] for method, params in events if method == "laser"] == ["on", "off"]
    fractions = [params["fraction"] for _, params in events if "fraction" in params]
    assert len(fractions) > 5 and fractions == sorted(fractions)
    assert events[0][1]["state"] == "queued" and events[-1] == ("progress", job)


def test_a_client_that_shuts_its_own_side_still_gets_its_answers(daemon):
    with daemon.connect() as client:
        client.send([request("scan.start", 1, job="batch"), request("job.wait", 2, job="batch")])
        client.socket.shutdown(socket.SHUT_WR)
        assert [answer["result"]["state"] for answer in client.receive()] == ["queued", "done"]
        assert client.lines.read() == b""


def test_racing_retries_make_one_job(daemon):
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(daemon.connect()) for _ in range(8)]
        for client in clients:
            client.send(request("scan.start", 1, job="race", detach=True))
        assert sum("reused" not in client.receive()["result"] for client in clients) == 1
    assert daemon.call("job.wait", job="race")["state"] == "done"


@pytest.mark.parametrize("line, words", [(b"x" * 3_000_000, "262144 bytes"), (b"[" * 100_000, "32 levels"),
                                         (b'{"method": "\xff\xfe"}', "not JSON")],
                         ids=["long", "deep", "bytes"])
def test_a_bad_line_gets_one_refusal_and_the_next_is_served(daemon, line, words):
    with daemon.connect() as client:
        client.send(line + b"\r\n\r\n" + STATUS[:9])
        assert words in client.receive()["error"]["message"]
        client.send(STATUS[9:])
        assert client.receive()["result"]["laser"] == "off"


def test_beyond_the_limit_of_clients_only_off_is_heard(daemon):
    with contextlib.ExitStack() as stack:
        for _ in range(256):
            stack.enter_context(daemon.connect()).call("status")
        with pytest.raises(RpcError, match="limit of 256 clients"):
            daemon.call("status")
        with daemon.connect() as silent:
            assert "256 clients" in silent.receive()["error"]["message"]
        assert etalon("off", "--socket", daemon.socket).returncode == 0
    wait_for(lambda: etalon("status", "--socket", daemon.socket).returncode == 0, "room for a client")


def test_an_observer_that_does_not_read_holds_nobody_up_and_is_told_what_it_missed(daemon):
    with daemon.connect() as observer:
        observer.call("subscribe")
        observer.send((json.dumps(request("rpc.discover", 1)).encode() + b"\n") * 500)
        assert daemon.scan()["state"] == "done"
        while (message := observer.receive()).get("method") != "missed":
            pass
        assert message["params"]["count"] > 0


def test_daemon_and_client_agree_on_default_places(tmp_path_factory):
    home = tmp_path_factory.mktemp("h")
    environment = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home)}
    process = subprocess.Popen([BIN / "etalond", "--simulate"], env=environment, stderr=subprocess.DEVNULL)
    try:
        wait_for((home / ".local/share/etalon/simulated/jobs").exists, "the data folder")
        wait_for(lambda: etalon("status", "--socket", home / "etalond.sock").returncode == 0, "the socket")
        assert str(home) in etalon("status", env=environment).stdout
    finally:
        assert end_process(process) == 0
