"""The figures in the docs. `python -m benchmarks --help` lists the sections."""

import os

# One core, so that times can be compared.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
