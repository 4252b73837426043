"""Install optiondesk if need be, and run it. Arguments are passed on."""

import os
import subprocess
import sys

from environment import PYTHON, prepare

prepare()
command = [str(PYTHON), "-m", "optiondesk", *sys.argv[1:]]
if os.name == "nt":  # where exec would return to the prompt at once
    sys.exit(subprocess.run(command).returncode)
os.execv(PYTHON, command)
