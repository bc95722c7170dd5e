"""Test workers run side by side, so each keeps to one BLAS thread and draws off screen."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
