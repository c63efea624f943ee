"""Compiles a STIL file with Semi-ATE-STIL, and prints trst_n, tms, tdi and tdo of each vector, with the loops unrolled."""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

from Semi_ATE.STIL.parsers.STILDumpCompiler import STILDumpCompiler

with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
    compiler = STILDumpCompiler(sys.argv[1], expanding_procs=True, is_scan_mem_available=False, out_folder=folder)
    compiler.compile()
    assert compiler.err_line == -1, compiler.err_msg
    (block,) = (path.read_text() for path in Path(folder).glob("*.pattern_block"))
    timing = Path(folder, "timing.txt").read_text()

# tester.v has these times.
assert "tck | P | D:0fs | U:50000000fs | D:95000000fs" in timing and "H:40000000fs" in timing
assert "SIGNALS_ORDER|tck+trst_n+tms+tdi+tdo|" in block
count = 1
for levels, commands in re.findall(r"^ *\d+\|.*?\| +P(\w{4})\|(.*)$", block, re.MULTILINE):
    print(f"{levels}\n" * (count if "START_LOOP" in commands else 1), end="")
    if loop := re.search(r"LOAD_LOOP_COUNTER=(\d+)", commands):
        count = int(loop[1])
