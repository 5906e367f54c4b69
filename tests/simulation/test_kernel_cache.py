import subprocess
import sys

import mtabm as mt
from tests.support import AGING

RUN = """
import mtabm as mt
from numba.core import event
model = mt.Model(2, 3, mt.GammaMultistep(2.2, 1.1), mt.ConstantRescue(0.03))
with event.install_recorder("numba:compile") as compiling:
    mt.simulate(model, 10, duration=100, burn_in=100)
print(len(compiling.buffer))
"""

NOWHERE_TO_WRITE = """
import tempfile
def refuse(*arguments, **keywords):
    raise PermissionError(13, "Read-only file system")
tempfile.TemporaryFile = refuse  # how numba tries each folder for its cache

import numpy as np
from mtabm.engine.sites import Cohort
from mtabm.engine.streams import fill_exponentials
draws = np.zeros(3)
fill_exponentials(Cohort.newborn(0, 3, 1, pooled=False).sites, draws)
print(fill_exponentials.stats.cache_path, (draws > 0).all())
"""


def output_of(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_a_new_process_with_a_new_model_compiles_nothing():
    mt.simulate(AGING, 10, duration=100, burn_in=100)
    assert output_of(RUN).split() == ["0"]


def test_kernels_work_where_no_cache_can_be_written():
    assert output_of(NOWHERE_TO_WRITE).split() == ["None", "True"]
