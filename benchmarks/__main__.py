"""Run every benchmark, or those whose names begin with the arguments."""

import os
import pkgutil
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path


def main() -> int:
    here = Path(__file__).parent
    every = [
        f"{folder}.{module.name}"
        for folder in ("speed", "papers")
        for module in pkgutil.iter_modules([str(here / folder)])
        if not module.name.startswith("_")
    ]
    chosen = [name for name in every if name.startswith(tuple(sys.argv[1:]) or "")]
    if not chosen:
        print(f"No such benchmark. Choose from: {', '.join(every)}", file=sys.stderr)
        return 2
    packages = ("mne-msx", "mne", "numpy", "numba")
    print(platform.platform(), f"{os.cpu_count()} cores", sep=", ")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    failed = False
    for name in chosen:  # a process each, so that none warms or loads another
        print(f"\n## {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        failed |= bool(subprocess.run(command, cwd=here.parent).returncode)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
