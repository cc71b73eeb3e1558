"""Sets mw8d up and runs `mw8d demo`. Arguments are passed on."""

import sys

from environment import run

run("-m", "mw8d", "demo", *sys.argv[1:])
