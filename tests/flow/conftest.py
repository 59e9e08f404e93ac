import os

# Graphix would spend longer compiling its GF(2) routines than running them on these small graphs.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")
