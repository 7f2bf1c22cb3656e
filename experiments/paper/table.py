"""Sets the largest errors of our three weights beside those in the table of Gao, Xie & Lu.

Usage: table.py FOLDER, which holds resolution.csv and noise.csv, and gets table.csv.
"""

import csv
import sys
from pathlib import Path

# The paper's largest errors (%) of fx and fy, by cells across the window and noise level.
PUBLISHED = {
    ("64", "0"): (11.6, 6.5),
    ("128", "0"): (1.5, 0.8),
    ("128", "0.025"): (3.0, 2.2),
    ("128", "0.05"): (4.3, 3.5),
    ("256", "0"): (0.7, 0.4),
}
WEIGHTS = ["paper", "least-variance", "optimized"]


def main(folder: Path) -> None:
    """Write table.csv, and print it."""
    found = {
        (row["nx"], row["noise"], row["load"], row["weight"]): float(row["max_error"])
        for name in ["resolution.csv", "noise.csv"]
        for row in csv.DictReader((folder / name).read_text().splitlines())
    }
    lines = [",".join(["cells", "noise", "load", "published", *WEIGHTS])]
    for (cells, noise), errors in PUBLISHED.items():
        for load, published in zip(["fx", "fy"], errors, strict=True):
            ours = [f"{found[cells, noise, load, weight]:.4f}" for weight in WEIGHTS]
            lines.append(",".join([cells, noise, load, str(published), *ours]))
    table = "\n".join(lines) + "\n"
    (folder / "table.csv").write_text(table)
    print(table, end="")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
