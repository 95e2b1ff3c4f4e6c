import shutil
import subprocess
import sys
from pathlib import Path

import riskplat

PROGRAM = """
from riskplat.numerics.probe import run
print(run(1.0), len(run.stats.cache_hits))
"""
KERNEL = """
from riskplat.numerics.callee import step
from riskplat.numerics.jit import kernel

@kernel
def run(x):
    return step(x)
"""
CALLEE = "from riskplat.numerics.jit import inline\n@inline\ndef step(x):\n    return x + {}\n"


def test_a_kernel_is_cached_until_a_function_in_another_file_changes(tmp_path):
    source, numerics = Path(riskplat.__file__).parent, tmp_path / "riskplat/numerics"
    numerics.mkdir(parents=True)
    for name in ("__init__.py", "numerics/__init__.py", "numerics/jit.py"):
        shutil.copy(source / name, numerics.parent / name)
    (numerics / "probe.py").write_text(KERNEL)

    def result(addend):
        (numerics / "callee.py").write_text(CALLEE.format(addend))
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [result(1), result(1), result(5)] == [["2.0", "0"], ["2.0", "1"], ["6.0", "0"]]
