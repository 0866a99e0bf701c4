"""Build the site without Quarto, into _docs (`make preview`).

nbdev prepares the notebooks as it does for Quarto, and smalldocs renders them from the same _quarto.yml.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from nbdev.quarto import refresh_quarto_yml
from nbdev.serve import proc_nbs

if __name__ == "__main__":
    refresh_quarto_yml()
    prepared = proc_nbs(n_workers=0, force=True)
    command: list[str | Path] = [Path(sys.executable).with_name("smalldocs"), "render", prepared]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    # nbdev gives every page an output-file, which smalldocs does not need and says so each time.
    print(*(line for line in done.stdout.splitlines() if "output-file" not in line), sep="\n")
    done.check_returncode()
    site = prepared.parent / "_docs"
    shutil.rmtree(site, ignore_errors=True)
    shutil.move(prepared / "_docs", site)
    print(f"Open {site / 'index.html'}")
