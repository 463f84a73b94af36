"""Whole processes, timed by the clock and by the CPU that they take."""
import resource
import subprocess
import time


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command):
    """Its output, seconds on the clock, seconds of CPU and peak megabytes."""
    clock_s, cpu_s = time.perf_counter(), children_cpu_s()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *map(str, command)], capture_output=True, text=True,
                          check=True)
    megabytes = int(done.stderr.split()[-1]) * 1024 / 1e6
    return done.stdout, time.perf_counter() - clock_s, children_cpu_s() - cpu_s, megabytes
