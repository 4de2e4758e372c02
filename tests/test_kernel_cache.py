import os
import subprocess
import sys

KERNEL = """
from {home} import Pair
from landslip._kernels import kernel

@kernel
def total(pair):
    return pair.first + pair.second

print(total(Pair(1, 2)))
"""


def test_kernels_cached_before_an_upgrade_that_moved_a_class_compile_again(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    for home in ("before", "after"):
        module = tmp_path / f"{home}.py"
        module.write_text("from collections import namedtuple\nPair = namedtuple('Pair', 'first second')")
        (tmp_path / "main.py").write_text(KERNEL.format(home=home))
        assert subprocess.check_output([sys.executable, tmp_path / "main.py"], env=environment).strip() == b"3"
        module.unlink()
