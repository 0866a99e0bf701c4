"""Fail unless sparse_ssd/ is exactly what the notebooks export: nothing stale, missing or orphaned."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def modules(root: Path) -> dict[str, str]:
    return {
        file.relative_to(root).as_posix(): file.read_text("utf-8")
        for file in (root / "sparse_ssd").rglob("*.py")
    }


def differences(root: Path) -> list[str]:
    """How the modules under `root` differ from a fresh export of its notebooks."""
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        shutil.copytree(root / "nbs", copy / "nbs")
        (copy / "sparse_ssd").mkdir()
        for file in ("settings.ini", "sparse_ssd/__init__.py"):
            shutil.copy(root / file, copy / file)
        subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=copy, check=True)
        fresh, ours = modules(copy), modules(root)
    problems = [f"{file} has no notebook: delete it" for file in ours if file not in fresh]
    return problems + [
        f"{file} is out of date: run `make export`" for file in fresh if fresh[file] != ours.get(file)
    ]


if __name__ == "__main__":
    sys.exit("\n".join(differences(ROOT)) or None)
