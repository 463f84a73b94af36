"""PyVISA-py, a USB-TMC host that shares nothing with ours, vouches for the emulated devices."""
import json

import pytest

from support.usb_bench import UsbBench

IDENTIFY_ALL = """
import json
answers = []
for name in visa.list_resources("USB?*"):
    with visa.open_resource(name, timeout=60_000, write_termination="\\n") as instrument:
        answers.append(instrument.query("*IDN?").strip())
print(json.dumps(answers))
"""

READ_BLOCK_AFTER_A_TIMEOUT = """
import sys
scope = visa.open_resource(sys.argv[1], timeout=200, write_termination="\\n")
try:
    scope.query(":NO:SUCH:QUERY?")
    sys.exit("an unknown query was answered")
except pyvisa.VisaIOError:
    scope.timeout = 60_000
for command in (":CHAN2:DISP OFF", ":TIM:MAIN:SCAL 0.01", ":TRIG:EDGE:LEV 2",
                ":RUN", ":ACQ:MDEP 120000", ":SING"):
    scope.write(command)
while scope.query(":TRIG:STAT?").strip() != "WAIT":
    pass
scope.write(":TFOR")
while scope.query(":TRIG:STAT?").strip() != "STOP":
    pass
for command in ":WAV:MODE RAW", ":WAV:FORM BYTE", ":WAV:STAR 1", ":WAV:STOP 100000":
    scope.write(command)
print(len(scope.query_binary_values(":WAV:DATA?", datatype="B")))
"""


def output_of(process):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return json.loads(output)


@pytest.mark.parametrize("scope, generator, models", [
    ("rigol", "keysight", ["DS1", "335"]),
    ("keysight", "rigol", ["DSO", "DG10"]),
    ("tektronix", "siglent", ["TEKTRONIX", "SDG1"]),
    ("siglent", "keysight-33220a", ["SDS1", "33220A"]),
])
def test_pyvisa_finds_and_identifies_every_instrument(scope, generator, models):
    with UsbBench(scope, generator, flawless=True) as bench:
        answers = output_of(bench.python(IDENTIFY_ALL))
    assert len(answers) == 3
    for model in ["CLD1015", *models]:
        assert sum(model in answer for answer in answers) == 1, answers


def test_pyvisa_recovers_from_a_timeout_and_reads_a_block():
    with UsbBench(flawless=True, speed=1000) as bench:
        assert output_of(bench.python(READ_BLOCK_AFTER_A_TIMEOUT, bench.resources["scope"])) == 100_000
