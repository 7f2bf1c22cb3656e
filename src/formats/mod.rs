//! Readers of PIV files: one file for each format, recognition, and ordering a series.
