"""Open-loop gaits: every joint follows a periodic signal, and CMA-ES tunes the signals."""
