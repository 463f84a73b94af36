"""The brute-force search in the reference data, as an oracle and a baseline for `etalon design`."""
import subprocess

from support.programs import REFERENCE, etalon_json


def build_baseline(folder):
    """Compile it with the flags that its source states, and return the program's path."""
    program = folder / "baseline_search"
    source = REFERENCE / "baseline_search.cpp"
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


def random_problem(chance, cavities):
    """Reflectivities, grid and band of a problem that brute force settles in a moment."""
    reflectivities = [round(chance.uniform(0.5, 0.995), 3) for _ in range(cavities + 1)]
    shortest, step = chance.randint(2, 40), chance.choice([0.5, 1, 2, 3])
    grid_cm = shortest, shortest + step * (40, 25, 12, 6)[cavities - 1], step
    fsr_pm = round(chance.uniform(4, 25), 3)
    return reflectivities, grid_cm, (fsr_pm, round(fsr_pm * chance.uniform(0.03, 0.2), 3))


def excess_over_baseline_db(baseline, problem):
    """Our best rejection less the baseline's."""
    printed = subprocess.check_output([baseline, *baseline_arguments(*problem)], text=True, timeout=600)
    best = etalon_json(*design_arguments(*problem))["designs"][0]
    return best["rejection_db"] - baseline_answer(printed)[0]
