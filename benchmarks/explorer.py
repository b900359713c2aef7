"""How quickly the explorer answers, beside a bare projection and a serial run of the same study.

One country of the world's study, 2025-2100 at step 5. The answer is timed from a client, over
HTTP, by the clock; so the machine should be idle. Give a results folder to see its report's size.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import httpx
import numpy as np
from common import DATA

import twosex_catalog
import twosex_core as ts

REGION, REPEATS = "CHN", 30
KINDS = ("population", "mortality", "fertility", "birth_sex_ratio", "migration", "regions")
SOURCES = dict.fromkeys(KINDS, "catalog:wpp2024") | {"status": "catalog:marital_status"}
SETTINGS = {
    "start": 2025,
    "until": 2100,
    "step": 5,
    "birth": "mitra",
    "marriage": "choo_siow",
    "behaviour": "trend",
}
# A scenario that only scales rates, and one for which each step's marriages are solved.
SCENARIOS = {"fertility": "scale", "marriage_age": "add"}
TWOSEX = Path(sys.executable).with_name("twosex")


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def write_study(path: Path, quantity: str) -> None:
    data = "".join(f'{kind} = "{source}"\n' for kind, source in SOURCES.items())
    project = "".join(f"{key} = {value!r}\n" for key, value in SETTINGS.items())
    scenario = f'name = "tried"\n{quantity} = {{ {SCENARIOS[quantity]} = 1.1 }}\n'
    path.write_text(
        f'regions = "{REGION}"\n[data]\n{data}[project]\n{project}[[scenario]]\n{scenario}'
    )


def compare(study: Path, client: httpx.Client, baseline: ts.Baseline, quantity: str) -> None:
    """Take turns, with a new scenario each time, so that both meet the same load and no cache."""

    def answer(scenario: object) -> object:
        asked = {"region": REGION, "scenario": scenario}
        return client.post("/api/project", json=asked).raise_for_status().json()

    scenarios = [{quantity: {SCENARIOS[quantity]: 1 + n / 100}} for n in range(1, REPEATS + 1)]
    pairs = [(seconds(baseline.project, each), seconds(answer, each)) for each in scenarios]
    bare, live = np.median(pairs, axis=0)
    write_study(study, quantity)
    command = [TWOSEX, "run", study, "--serial", "--force", "--out", study.parent / "out"]
    run = min(
        seconds(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(3)
    )
    print(
        f"{quantity}: projection {bare:.3f} s, answer {live:.3f} s ({live / bare:.2f} times), "
        f"serial run {run:.2f} s (the answer takes {live / run:.3f} of it)"
    )


def main() -> None:
    os.environ.setdefault("TWOSEX_MIRROR", str(DATA / "downloads"))
    data = {kind: twosex_catalog.read(kind, source) for kind, source in SOURCES.items()}
    baseline = ts.calibrate(data, REGION, **SETTINGS)
    with tempfile.TemporaryDirectory() as folder:
        write_study(study := Path(folder, "study.toml"), "fertility")
        command = [TWOSEX, "explore", study, "--port", "0", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(w for w in server.stdout.readline().split() if "://" in w)
                with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                    for quantity in SCENARIOS:
                        compare(study, client, baseline, quantity)
            finally:
                server.terminate()
    for results in sys.argv[1:]:
        print(
            f"{results}: the report has {Path(results, 'report.html').stat().st_size / 1e6:.1f} MB"
        )


if __name__ == "__main__":
    main()
