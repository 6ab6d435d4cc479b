"""Interrupt real processes by kills and full disks, and time many writers at once. Linux only."""

import os

# Rounds are forked from one warm process, and OpenMP's threads do not survive a fork.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
