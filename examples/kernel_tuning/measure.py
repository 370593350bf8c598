"""Compiles matmul.c with the given definitions and runs it, which prints its time.

python3 measure.py -DBLOCK_I=8 -DBLOCK_J=64 -DBLOCK_K=16 -DUNROLL=4
"""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    compiler = shlex.split(os.environ.get("CC", "cc"))
    source = Path(__file__).with_name("matmul.c")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "matmul")
        subprocess.run([*compiler, "-O3", *sys.argv[1:], source, "-o", program], check=True)
        subprocess.run([program], check=True)
