"""What every kernel runs on: compilation, hashed random numbers and blocks of women."""
