"""Ten minutes of an absorbed sea in wire mode: the engine's share of a core, and its waves beside simulated mode's."""

import sys
import time

import psutil

from benchmarks.timing import report
from flumelab import Lab


def main(seconds: float = 600) -> None:
    """Both modes commission themselves first."""
    wave = {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.7, "seed": 1}
    spec = {"wave": wave, "scan": {"duration": seconds}, "wait_for_calm": False}
    with Lab.simulated("seawall") as lab:
        simulated = lab.run(spec).result("incident_height").value
    with Lab.simulated("seawall", mode="wire") as lab:
        run = lab.submit(spec)
        next(now for now in lab.live() if now["run"] == run.id and (now["progress"] or {}).get("phase") == "scanning")
        engine = next(one for one in psutil.Process().children(recursive=True) if "controller.engine" in one.cmdline())
        engine.cpu_percent()
        time.sleep(seconds - 5)
        share, run = engine.cpu_percent() / 100, lab.wait(run)
    ratio = run.result("incident_height").value / simulated
    report("The engine's share of a core", f"{share:.2f} (target 0.5)", share < 0.5)
    report("Incident Hm0, wire over simulated", f"{ratio:.4f} (target within 0.02 of 1)", abs(ratio - 1) < 0.02)
    report("Warnings", " ".join(run.warnings) or "none", not run.warnings)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
