#!/usr/bin/env python3
"""Makes docs/images/cloud.png: a slice of a generated point cloud, before and after."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from clouds import cleaned
from product import RELEASE, ROOT
from synthetic.mesh import Floats, unit

PICTURE = ROOT / "docs/images/cloud.png"


def scene() -> Floats:
    """Ground with a dike, a step and a ditch; a crown above it; and a wire."""
    random = np.random.default_rng(0)
    corners = np.array(
        [[0, 0], [12, 0], [20, 8], [30, 8], [38, 0], [50, 0], [53, 4], [66, 4], [70, -2], [74, 2], [110, 2]]
    )
    way = np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    along, across = random.uniform(0, way[-1], 18_000), random.uniform(-15, 15, 18_000)
    ground = np.c_[np.interp(along, way, corners[:, 0]), across, np.interp(along, way, corners[:, 1])]
    crown = unit(random.normal(size=(1500, 3))) * 6 * random.uniform(size=(1500, 1)) ** (1 / 3) + [92, 0, 12]
    x = np.linspace(0, 80, 160)
    wire = np.c_[x, 0 * x, 14 + (x - 40) ** 2 / 500]
    return np.asarray(random.normal(np.r_[ground, crown, wire], 0.2), "f4").astype(float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=RELEASE)
    before = scene()
    [after] = cleaned(parser.parse_args().binary, [before])
    shown, moved = abs(before[:, 1]) < 3, (after != before).any(1)
    figure = Figure(figsize=(11.2, 4.8), dpi=100, layout="constrained")
    panels = [
        ("A slice of the scan", before, moved & False),
        ("Cleaned: grey points keep their bytes", after, moved),
    ]
    for axes, (title, points, is_blue) in zip(figure.subplots(2), panels, strict=True):
        axes.scatter(
            *points[shown][:, ::2].T, s=3, linewidths=0, c=np.where(is_blue[shown], "#1f5fb4", "#555555")
        )
        axes.set(title=title, aspect=1)
        axes.set_axis_off()
    figure.savefig(PICTURE)


if __name__ == "__main__":
    main()
