"""Sets mw8d up and runs its tests. Arguments are passed on to pytest."""

import os
import sys

from environment import ROOT, run

os.chdir(ROOT)
run("-m", "pytest", "-q", "-rsfE", "--numprocesses=auto", *sys.argv[1:], extras="[dev]")
