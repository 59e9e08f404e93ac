"""The command line, as `python -m qiskit_mbqc`."""

import sys

from qiskit_mbqc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
