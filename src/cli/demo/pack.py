"""Packs the demo's OpenPIV frames into frames.bin, without loss; measurement.rs unpacks them.

Usage: python pack.py FOLDER     (the folder of field_0.txt to field_80.txt, as `pivforce demo` writes it)
"""

import sys
import zlib
from pathlib import Path

import numpy as np

FRAMES = 81


def main() -> None:
    table = np.array([np.loadtxt(Path(sys.argv[1], f"field_{k}.txt")) for k in range(FRAMES)])
    velocity = table[..., 2:4].transpose(2, 0, 1)
    power = np.floor(np.log10(np.maximum(np.abs(velocity), 1e-9)))
    digits = np.round(np.abs(velocity) / 10 ** (power - 4))
    ranks = np.sign(velocity) * ((power + 9) * 90_000 + digits - 9_999)
    marks = table[..., 4] + 2 * table[..., 5]
    steps = np.diff(np.array([*ranks, marks]), axis=1, prepend=0).astype(np.int64)
    folded = ((steps << 1) ^ (steps >> 63)).astype("<u4")
    planes = np.frombuffer(folded.tobytes(), np.uint8).reshape(-1, 4).T[:3]
    Path(__file__).with_name("frames.bin").write_bytes(zlib.compress(planes.tobytes(), 9))


if __name__ == "__main__":
    main()
