"""Runs the commands of the manual's ```console blocks, and compares their output with the page's.

    sessions.py PROGRAM...     the blocks that run these compiled programs
    sessions.py --python       the blocks that run Python

A line that compiles is passed over, since the build has compiled that program.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# An error that is shown below the first bound is round-off. Its digits differ between machines,
# so it need only be below the second.
SHOWN_AS_ROUND_OFF, ROUND_OFF = 1e-13, 1e-12


def agree(shown, printed):
    """Other errors, with their one digit, must be within a factor of two. All else is exact."""
    if not all(re.fullmatch(r"-?\de[-+]\d+", word) for word in (shown, printed)):
        return shown == printed
    if abs(float(shown)) < SHOWN_AS_ROUND_OFF:
        return abs(float(printed)) < ROUND_OFF
    return 0.5 <= float(printed) / float(shown) <= 2


def run_block(block, folder):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for exchange in re.split(r"(?m)^\$ ", block)[1:]:
        command, _, shown = exchange.partition("\n")
        if command.startswith("cc "):
            continue
        result = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
        )
        printed = result.stdout + result.stderr
        words = shown.split(), printed.split()
        if result.returncode or len(words[0]) != len(words[1]) or not all(map(agree, *words)):
            sys.exit(f"$ {command}\nThe page shows:\n{shown}But it printed:\n{printed}")


def main(programs):
    is_python = programs == ["--python"]
    pages = "".join(path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    blocks = re.findall(r"(?ms)^```console\n(.*?)^```", pages)
    blocks = [block for block in blocks if ("$ python " in block) == is_python]
    assert len(blocks) >= 3, "the manual has lost its sessions"
    for block in blocks:
        with tempfile.TemporaryDirectory() as folder:
            for target in [ROOT / "examples", *([] if is_python else map(Path, programs))]:
                Path(folder, target.name).symlink_to(target)
            run_block(block, folder)


if __name__ == "__main__":
    assert agree("2e-16", "-7e-15") and not agree("2e-16", "3e-09") and not agree("0.40", "0.41")
    main(sys.argv[1:])
