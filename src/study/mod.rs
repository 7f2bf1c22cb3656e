//! Noise injection, and studies of error against resolution and noise.
