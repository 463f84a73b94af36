"""PyVISA-py, as an independent client, drives etalon-sim with the commands and formulas of the manuals."""
import json
import signal
import socket
import subprocess
import tomllib

import numpy as np
import pytest
import pyvisa
from scipy.signal import find_peaks

from support.bench import PATIENCE_S, Simulator, wait_for
from support.matrix_model import LIGHT_M_PER_S
from support.programs import BIN, write_design

LENGTH_CM = 30

RAMPS = {
    "keysight": "OUTP1:LOAD INF|FUNC TRI|FREQ 0.5|VOLT 0.1|VOLT:OFFS 0|OUTP ON",
    "keysight-33220a": "OUTP:LOAD INF|FUNC RAMP|FUNC:RAMP:SYMM 50|FREQ 0.5|VOLT 0.1|OUTP ON",
    "rigol": ":OUTP1:IMP INF|:SOUR1:FUNC RAMP|:SOUR1:FREQ 0.5|:SOUR1:VOLT 0.1|:OUTP1 ON",
    "siglent": "C1:OUTP LOAD,HZ|C1:BSWV WVTP,RAMP,SYM,50,FRQ,0.5,AMP,0.1,OFST,0|C1:OUTP ON",
    "rigol's own": ":SOUR1:OUTP:IMP OMEG|:SOUR1:FUNC RAMP|:SOUR1:FUNC:RAMP:SYMM 50|:SOUR1:FREQ 0.5"
                   "|:SOUR1:VOLT:AMPL 0.1|:SOUR1:OUTP:STAT 1",
    "keysight's own": ":WGEN:OUTP:LOAD ONEM|:WGEN:FUNC RAMP|:WGEN:FREQ 0.5|:WGEN:VOLT 0.1|:WGEN:OUTP 1",
}
RANGES = {1: (0.5, 1.0), 2: (0.02, 0.01), 3: (0.2, 0.5)}  # Each channel's volts a division, and its centre.


def connect(simulator, instrument):
    address = f"TCPIP0::127.0.0.1::{simulator.ports[instrument]}::SOCKET"
    return pyvisa.ResourceManager("@py").open_resource(
        address, read_termination="\n", timeout=1000 * PATIENCE_S, chunk_size=1 << 20)


def send(instrument, commands):
    for command in commands.split("|"):
        instrument.write(command)
    assert instrument.query("*OPC?") in ("0", "1")  # A Rigol may say that it is busy.


def await_reply(instrument, query, wanted):
    wait_for(lambda: instrument.query(query) == wanted, f"{query} to give {wanted}")


def read_block(scope, query, kind, endings=1):
    scope.write(query)
    while scope.read_bytes(1) != b"#":
        pass
    size = int(scope.read_bytes(int(scope.read_bytes(1))))
    data = scope.read_bytes(size + endings)
    assert data[size:] == b"\n" * endings
    return np.frombuffer(data[:size], kind).astype(float)


def capture_rigol(scope, family):
    dho = family == "rigol-dho"
    depth = 100_000 if dho else 30_000
    for n, (scale, centre) in RANGES.items():
        send(scope, f":CHAN{n}:DISP ON;PROB 1;SCAL {scale};OFFS {-centre}")
    send(scope, f":TRIG:EDGE:SOUR CHAN2;SLOP POS;LEV 0|:RUN|:ACQ:MDEP {depth}|:TIM:MAIN:SCAL 0.2")
    send(scope, ":TIM:ROLL 0|:SING" if dho else ":SING")
    await_reply(scope, ":TRIG:STAT?", "TD")
    await_reply(scope, ":TRIG:STAT?", "STOP")
    for n in RANGES:
        send(scope, f":WAV:SOUR CHAN{n};MODE NORM;MODE RAW;FORM {'WORD' if dho else 'BYTE'}")
        *_, xinc, xorig, _, yinc, yorig, yref = scope.query_ascii_values(":WAV:PRE?")
        codes = np.concatenate([
            read_block(scope, f":WAV:STAR {a + 1};STOP {a + 10_000};DATA?", "<u2" if dho else "u1")
            for a in range(0, depth, 10_000)])
        yield xorig + xinc * np.arange(depth), (codes - yorig - yref) * yinc


def capture_keysight(scope, _):
    for n, (scale, centre) in RANGES.items():
        send(scope, f":CHAN{n}:DISP 1;PROB 1;SCAL {scale};OFFS {centre}")
    send(scope, ":TIM:RANG 2.2;REF LEFT;POS -0.8|:TRIG:SWE NORM;EDGE:SOUR CHAN2;SLOP POS;LEV 0|:STOP|:SING")
    await_reply(scope, ":OPER:COND?", "+0")
    for n in RANGES:
        send(scope, f":WAV:SOUR CHAN{n};FORM WORD;BYT LSBF;UNS 1;POIN:MODE RAW|:WAV:POIN 50000")
        _, _, points, _, xinc, xorig, xref, yinc, yorig, yref = scope.query_ascii_values(":WAV:PRE?")
        codes = read_block(scope, ":WAV:DATA?", "<u2")
        yield (np.arange(points) - xref) * xinc + xorig, (codes - yref) * yinc + yorig


def capture_tektronix(scope, family):
    # Each series refuses what it lacks.
    send(scope, "HEAD OFF|VERB OFF|HOR:MODE MAN|HOR:SAMPLER 25000|DAT:RESO FULL")
    for n, (scale, centre) in RANGES.items():
        probe = "PROBEF:EXTA" if family == "tektronix-mso2" else "PRO:GAIN"
        send(scope, f"SEL:CH{n} ON|CH{n}:{probe} 1|CH{n}:SCA {scale};OFFS {centre + scale};POS 1")
    send(scope, f"HOR:SCA {0.2 if family == 'tektronix-tbs' else 0.4};RECO 100000;POS 40;DEL:MOD OFF")
    send(scope, "TRIG:A:EDGE:SOU CH2;SLO RIS|TRIG:A:LEV:CH2 0|TRIG:A:MOD NORM|ACQ:STOPA SEQ|ACQ:STATE 1")
    for n in RANGES:
        send(scope, f"DAT:SOU CH{n};ENC RIB;WID 2;STAR 1;STOP {scope.query('HOR:RECO?')}")
        points, xincr, xzero, ymult, yoff, yzero = scope.query_ascii_values(
            "WFMO:NR_P?;XIN?;XZE?;YMU?;YOF?;YZE?", separator=";")
        pt_off = 0 if family == "tektronix-tbs" else int(scope.query("WFMO:PT_O?"))
        codes = read_block(scope, "CURV?", "<i2" if family == "tektronix-tbs" else ">i2")  # It swaps them.
        yield xzero + (np.arange(points) - pt_off) * xincr, (codes - yoff) * ymult + yzero


def capture_siglent(scope, _):
    for n, (scale, centre) in RANGES.items():
        send(scope, f"C{n}:TRA ON|C{n}:ATTN 1|C{n}:VDIV {scale}|C{n}:OFST {-centre}")
    send(scope, "CHDR OFF|TRSE EDGE,SR,C2,HT,OFF|C2:TRLV 0|C2:TRSL POS|TRMD AUTO|MSIZ 70K|TDIV 2.00E-01")
    send(scope, "SY_FP 49,1|STOP|TRMD SINGLE|WFSU SP,0,NP,0,FP,0")
    await_reply(scope, "SAST?", "Stop")
    for n in RANGES:
        vdiv, ofst, sara = scope.query_ascii_values(f"C{n}:VDIV?;C{n}:OFST?;SARA?", separator=";")
        codes = read_block(scope, f"C{n}:WF? DAT2", "i1", endings=2)
        yield -7 * 0.2 + np.arange(len(codes)) / sara, codes * vdiv / 25 - ofst


CAPTURES = {"rigol": capture_rigol, "keysight": capture_keysight, "tektronix": capture_tektronix,
            "siglent": capture_siglent}


def scan(folder, scope, generator, seed=1, speed=1000):
    """Return the times and volts of the detector, the ramp and the reference."""
    design = write_design(folder / "built.toml", [0.8, 0.8], [LENGTH_CM])
    flags = ["--scope", scope, "--generator", "scope" if generator.endswith("own") else generator]
    with Simulator(folder, design, "--reference", "--seed", seed, *flags, speed=speed) as simulator:
        with connect(simulator, "laser") as laser, connect(simulator, "generator") as source:
            send(laser, "SOUR2:TEMP:SPO 25|OUTP2:STAT ON|SOUR:CURR:LIM 0.12|SOUR:CURR 0.1|SOUR:AM:STAT 1")
            await_reply(laser, "SENS2:TEMP:DATA?", "2.500000E+01")
            send(source, RAMPS[generator])
            send(laser, "OUTP1:STAT ON")
            wait_for(lambda: float(laser.query("MEAS:CURR?")) > 0.05, "the switch-on delay")
            assert laser.query("SYST:ERR?") == '+0,"No error"'
            truth = json.loads(laser.query("SIM:TRUT?"))
            assert truth["highest_current_a"] == pytest.approx(0.1075, abs=4e-4)
        with connect(simulator, "scope") as link:
            return list(CAPTURES[scope.split("-")[0]](link, scope))


def measure_length_cm(time_s, detector_v, reference_v):
    """Count the reference's fringes between the first and the last resonance of the rising slope."""
    rising = np.abs(time_s) < 0.4
    resonances = time_s[rising][find_peaks(detector_v[rising], prominence=1, distance=rising.sum() // 50)[0]]
    wider = np.abs(time_s) < 0.45
    fringes = time_s[wider][find_peaks(reference_v[wider], prominence=0.5, distance=wider.sum() // 100)[0]]
    first, last = np.interp(resonances[[0, -1]], fringes, np.arange(len(fringes)))
    return 100 * LIGHT_M_PER_S / 2 / (200e6 * (last - first) / (len(resonances) - 1))


@pytest.mark.parametrize("scope, generator", [
    ("rigol", "keysight"), ("rigol-old", "rigol's own"), ("rigol-dho", "rigol"),
    ("keysight", "keysight's own"), ("keysight-3000", "keysight-33220a"),
    ("tektronix", "siglent"), ("tektronix-tbs", "keysight"), ("tektronix-dpo", "keysight"),
    ("tektronix-mso2", "keysight"), ("tektronix-mso4", "keysight"), ("siglent", "siglent")])
def test_every_twin_shows_the_ramp_and_the_etalon(tmp_path, scope, generator):
    (time_s, detector_v), (_, ramp_v), (_, reference_v) = scan(tmp_path, scope, generator)
    triangle_v = 0.05 - 0.1 * np.abs((time_s + 0.5) % 2 - 1)
    assert np.ptp(time_s) > 1.99
    assert abs(np.mean(ramp_v - triangle_v)) < 1.2e-3 and np.std(ramp_v - triangle_v) < 0.7e-3
    assert detector_v.max() == pytest.approx(1.8 * 87.5 / 80, rel=0.05)
    assert measure_length_cm(time_s, detector_v, reference_v) == pytest.approx(LENGTH_CM, rel=0.005)


def test_a_seed_gives_the_same_records_at_any_speed(tmp_path):
    first, again, other = (scan(tmp_path, "rigol", "keysight", seed, speed)
                           for seed, speed in [(5, 1000), (5, 40), (6, 1000)])
    assert np.array_equal(first, again) and not np.array_equal(first[0], other[0])


def test_a_record_of_twelve_million_points_comes_whole(tmp_path):
    with Simulator(tmp_path, speed=1000) as simulator, connect(simulator, "scope") as scope:
        send(scope, ":ACQ:MDEP 12000000|:TIM:SCAL 0.2|:SING|:TFOR|:WAV:MODE RAW")
        await_reply(scope, ":TRIG:STAT?", "STOP")
        assert scope.query_ascii_values(":WAV:PRE?")[2] == 12e6
        last_chunk = read_block(scope, ":WAV:STAR 11750001;STOP 12000000;DATA?", "u1")
        assert len(last_chunk) == 250_000 and 0.4 < last_chunk.std() < 0.8


def test_the_bench_file_names_the_ports_and_sigterm_ends_it_with_clients_connected(tmp_path):
    with Simulator(tmp_path, "--reference", speed=7) as simulator:
        bench = tomllib.loads(simulator.config.read_text())
        for name, port in simulator.ports.items():
            assert bench[name]["resource"] == f"TCPIP0::127.0.0.1::{port}::SOCKET"
        with connect(simulator, "laser") as one, connect(simulator, "laser") as other:
            send(one, "OUTP2 ON")
            assert other.query("OUTP2?") == "1"
            simulator.process.send_signal(signal.SIGTERM)
            assert simulator.process.wait(PATIENCE_S) == 0


def test_faults_come_by_flag_and_by_command(tmp_path):
    with Simulator(tmp_path, "--fault", "interlock-open", "--generator", "manual") as simulator:
        assert simulator.ports["generator"] is None
        assert simulator.ask("laser", "OUTP ON", "SYST:ERR?").startswith("+22,")
        with socket.create_connection(("127.0.0.1", simulator.ports["laser"]), PATIENCE_S) as idle:
            idle.sendall(b"*OPC?\n")
            assert idle.recv(2) == b"1\n"
            assert simulator.ask("scope", "SIM:FAULT? dropped-link,on=laser,lasting") == "OK"
            assert idle.recv(1) == b""
        assert simulator.ask("scope", "SIM:LIFT?") == "OK"
        assert simulator.ask("laser", "SIM:FAULT late-reply,delay=20ms", "OUTP ON", "OUTP?") == "1"


@pytest.mark.parametrize("flags, said", [
    (["--scope", "lecroy"], "choose one of rigol"),
    (["--speed", "0"], "speed is 0"),
    (["--fault", "silence,after=soon"], "--fault silence,after=soon"),
    (["--trouble", "hiss=1"], "drift, hum"),
    (["--scope", "siglent", "--generator", "scope"], "no generator built in"),
    (["absent.toml"], "absent.toml")])
def test_bad_flags_are_refused_by_name(flags, said):
    done = subprocess.run([BIN / "etalon-sim", *flags], capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 2 and said in done.stderr and not done.stdout
