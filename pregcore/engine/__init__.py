"""What every simulation runs on: compiled kernels, hashed random numbers, threads and progress."""
