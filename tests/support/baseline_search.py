"""The brute-force search in the reference data, as an oracle and a baseline for `etalon design`."""
import subprocess

from support.programs import SHARED


def build_baseline(folder):
    """Compile it with the flags that its source states, and return the program's path."""
    program = folder / "baseline_search"
    source = SHARED / "reference/baseline_search.cpp"
    subprocess.run(["g++", "-O3", "-march=native", "-ffast-math", "-std=c++20", source, "-o", program],
                   check=True, timeout=600)
    return program


def baseline_arguments(reflectivities, grid_cm, band_pm):
    """`grid_cm` is (shortest, longest, step), and `band_pm` is (FSR, passband)."""
    return [str(number) for number in (*grid_cm, *band_pm, *reflectivities)]


def design_arguments(reflectivities, grid_cm, band_pm=None):
    """The same problem for `etalon`."""
    shortest, longest, step = grid_cm
    band = ["--fsr", f"{band_pm[0]}pm", "--passband", f"{band_pm[1]}pm"] if band_pm else []
    return ["design", "--reflectivities", ",".join(map(str, reflectivities)), "--min-length", f"{shortest}cm",
            "--max-length", f"{longest}cm", "--step", f"{step}cm", *band]


def baseline_answer(output):
    """The rejection in dB and the lengths in cm, from the line that it prints."""
    words = output.split()
    return float(words[0]), [float(word) for word in words[3:-1]]
