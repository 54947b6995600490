"""What the training set holds, and making it. The same seed gives the same set."""

import pickle
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from . import machined, organic, sensors
from .mesh import Array, Mesh, Rng, pick
from .noise import bumps, gaussian, impulses, none, patchy, scattered, spikes
from .patches import Patch, cut, is_sound, unfolded

#: Faces in a patch. Wide noise needs a wide view.
SMALL, WIDE, WHOLE = 2400, 4400, 9000


@dataclass(frozen=True)
class Shapes:
    """`count` shapes, and `patches` of each, every one with a fresh draw of noise by these odds."""

    make: Callable[[Rng], Mesh]
    count: int
    patches: int
    noises: dict[Callable[[Rng, Mesh], Array], float]

    def sample(self, rng: Rng) -> Iterator[Patch]:
        mesh = self.make(rng).in_edges()
        for _ in range(self.patches):
            add = pick(rng, self.noises)
            scan = sensors.scan_with(mesh, add(rng, mesh))
            yield cut(rng, f"{self.make.__name__} {add.__name__}", scan, WIDE if add is bumps else SMALL)


@dataclass(frozen=True)
class Scans:
    make: Callable[[Rng], sensors.Scan]
    count: int
    patches: int
    size: int

    def sample(self, rng: Rng) -> Iterator[Patch]:
        scan = self.make(rng)
        return (cut(rng, self.make.__name__, scan, self.size) for _ in range(self.patches))


#: One shard.
FAMILIES: list[Shapes | Scans] = [
    Shapes(
        organic.sculpture, 14, 10, {gaussian: 62, scattered: 14, impulses: 2, spikes: 2, patchy: 3, none: 17}
    ),
    Shapes(organic.engraving, 5, 7, {gaussian: 50, scattered: 40, none: 10}),
    Shapes(organic.master, 5, 2, {gaussian: 1, none: 3}),
    Shapes(organic.low_poly, 4, 2, {none: 3, gaussian: 1}),
    Shapes(
        machined.part,
        4,
        18,
        {gaussian: 62, scattered: 10, impulses: 7, spikes: 3, patchy: 3, bumps: 10, none: 5},
    ),
    Shapes(
        machined.regular,
        28,
        2,
        {gaussian: 45, scattered: 6, impulses: 6, spikes: 9, patchy: 7, bumps: 21, none: 6},
    ),
    Shapes(machined.coarse_part, 5, 1, {none: 1}),
    Scans(sensors.label_volume, 11, 2, WIDE),
    Scans(sensors.fusion, 11, 2, WIDE),
    Scans(sensors.distant_fusion, 9, 3, 6000),
    Scans(sensors.object_scanner, 10, 2, SMALL),
    Scans(sensors.depth_camera, 7, 1, WIDE),
    Scans(sensors.height_field, 13, 1, WIDE),
    Scans(sensors.photogrammetry, 14, 1, WIDE),
    Scans(sensors.dense_matching, 14, 1, WIDE),
    Scans(sensors.relief, 3, 1, WHOLE),
]


#: Clean shapes that look like noise. They join for the end of training, and teach caution.
LOOK_ALIKES: list[Shapes | Scans] = [Shapes(organic.relaxed, 14, 4, {none: 3, gaussian: 1})]


def make_shard(path: Path, family: Shapes | Scans, binary: Path) -> None:
    """The file's name is its seed."""
    patches: list[Patch] = []
    for number in range(family.count):
        try:
            patches += filter(
                is_sound, family.sample(np.random.default_rng([zlib.crc32(path.name.encode()), number]))
            )
        except ValueError:
            # The random solid was empty, or out of the sensor's sight.
            continue
    partial = path.with_suffix(".partial")
    partial.write_bytes(pickle.dumps(list(unfolded(patches, binary))))
    partial.replace(path)


def load(families: list[Shapes | Scans], folder: Path, seed: int, shards: int, binary: Path) -> list[Patch]:
    """Makes the shards that `folder` lacks, on all cores."""
    folder.mkdir(parents=True, exist_ok=True)
    jobs = [
        (folder / f"{seed}-{index}-{family.make.__name__}.pickle", family, binary)
        for index in range(shards)
        for family in families
    ]
    if missing := [job for job in jobs if not job[0].exists()]:
        with get_context("spawn").Pool() as pool:
            pool.starmap(make_shard, missing, chunksize=1)
    return [patch for path, _, _ in jobs for patch in pickle.loads(path.read_bytes())]
