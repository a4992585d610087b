"""`make bench [PARTS="study scaling"]`: print each figure against its target, and save them. A miss exits with 1."""

import json
import math
import os
import platform
import sys
from pathlib import Path

# Set before NumPy is imported, here and in every child.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

from against_peers import ode_mcmc, particle_mcmc
from llvmlite.binding import get_host_cpu_name
from whole_runs import line_list, scaling, study

PARTS = {part.__name__: part for part in (particle_mcmc, ode_mcmc, study, scaling, line_list)}
RESULTS = Path(__file__).with_name("results.json")


def main(chosen: list[str]) -> bool:
    saved = json.loads(RESULTS.read_text()) if chosen and RESULTS.exists() else {}
    saved["machine"] = {
        "processor": get_host_cpu_name(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
    }
    is_met = True
    for part in chosen or PARTS:
        saved[part] = PARTS[part]()
        for name, result in saved[part].items():
            figure = result.get("ratio", result.get("value"))
            result["met"] = bool(result.get("at_least", 0) <= figure <= result.get("at_most", math.inf))
            target = (
                f"at least {result['at_least']}" if "at_least" in result else f"at most {result['at_most']}"
            )
            print(
                f"{name:<52}{figure:>10.1f}   {target:<15}{'met' if result['met'] else 'MISSED'}", flush=True
            )
            is_met &= result["met"]
        rounded = json.loads(json.dumps(saved), parse_float=lambda text: float(f"{float(text):.6g}"))
        RESULTS.write_text(json.dumps(rounded, indent=1) + "\n")
    return is_met


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
