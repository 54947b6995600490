"""What the training set holds, and making it. The same seed gives the same set."""

import pickle
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from . import awkward, cameras, clouds, composed, detailed, machined, organic, plain, sensors
from .mesh import Array, Mesh, Rng, pick
from .noise import (
    bumps,
    faint,
    filtered,
    fused,
    gaussian,
    impulses,
    none,
    ripples,
    rounded,
    sampled,
    scattered,
    slanted,
    slight,
)
from .patches import Patch, cut, is_sound, unfolded
from .scan import Scan, graded, patchy, spiked

#: Faces in a patch. Wide noise needs a wide view.
SMALL, WIDE, WHOLE = 2400, 4400, 9000
#: Kinds of noise, and the odds of each.
Noises = dict[Callable[[Rng, Mesh], Array], float]


@dataclass(frozen=True)
class Shapes:
    """`count` shapes, and `patches` of each, every one with a fresh draw of noise by these odds."""

    make: Callable[[Rng], Mesh]
    count: int
    patches: int
    noises: Noises
    weight: int = 1

    def sample(self, rng: Rng) -> Iterator[Patch]:
        mesh = self.make(rng).in_edges()
        for _ in range(self.patches):
            add = pick(rng, self.noises)
            scan = sensors.scan_with(mesh, add(rng, mesh))
            if add is not none and (vary := pick(rng, {None: 84, patchy: 8, graded: 8})):
                scan = vary(rng, scan)
            if len(mesh.faces) > 1500 and rng.random() < (0.15 if add is none else 0.05):
                scan = spiked(rng, scan)
            size = WIDE if add in (bumps, ripples) else SMALL
            yield cut(rng, f"{self.make.__name__} {add.__name__}", scan, size)


@dataclass(frozen=True)
class Scans:
    make: Callable[[Rng], Scan]
    count: int
    patches: int
    size: int
    #: How often each patch stands in the set. This keeps the sensors' share beside the many shapes.
    weight: int = 1

    def sample(self, rng: Rng) -> Iterator[Patch]:
        scan = self.make(rng)
        return (cut(rng, self.make.__name__, scan, self.size) for _ in range(self.patches))


ON_RELIEF: Noises = {
    none: 40,
    slight: 26,
    faint: 12,
    gaussian: 16,
    scattered: 6,
    slanted: 8,
    filtered: 3,
    rounded: 18,
}
#: These are quick to make and never alike, so that mining draws on them.
COMPOSED: list[Shapes | Scans] = [
    Shapes(composed.ornament, 110, 3, ON_RELIEF),
    Shapes(composed.nature, 75, 3, ON_RELIEF),
    Shapes(composed.embossing, 30, 3, ON_RELIEF),
    Shapes(composed.horn, 14, 3, ON_RELIEF),
    Shapes(composed.statue, 12, 3, {none: 5, slight: 2, gaussian: 3}, weight=2),
    Shapes(composed.miniature, 10, 1, {none: 1}, weight=3),
    Shapes(composed.still_life, 6, 3, {none: 3, slight: 2, fused: 2, gaussian: 3}),
    Scans(composed.height_raster, 40, 1, SMALL, weight=2),
    Scans(composed.mottled, 60, 1, SMALL, weight=2),
    Scans(composed.false_matches, 40, 1, SMALL),
    Scans(cameras.indoor_camera, 24, 1, WIDE),
    Scans(cameras.grazing_camera, 24, 1, WIDE),
]
#: One shard.
FAMILIES: list[Shapes | Scans] = [
    Shapes(organic.sculpture, 15, 12, {gaussian: 50, scattered: 10, impulses: 2, faint: 20, none: 18}),
    Shapes(organic.engraving, 5, 8, {gaussian: 40, scattered: 30, faint: 10, none: 20}),
    Shapes(organic.master, 5, 3, {gaussian: 1, faint: 1, none: 3}, weight=2),
    Shapes(organic.relaxed, 8, 5, {gaussian: 1, faint: 1, none: 3}, weight=2),
    Shapes(organic.low_poly, 4, 1, {none: 1}),
    Shapes(detailed.household, 3, 10, {gaussian: 8, scattered: 1, impulses: 0.5}),
    Shapes(composed.bust, 12, 2, {none: 1}, weight=2),
    Shapes(detailed.toy, 6, 1, {none: 1}),
    Shapes(detailed.game_model, 10, 1, {none: 1}),
    Shapes(detailed.figurine, 9, 6, {fused: 6, faint: 1.5, none: 2.5}),
    Shapes(detailed.plaque, 18, 4, {faint: 62, gaussian: 18, none: 20}, weight=2),
    Shapes(detailed.contoured, 7, 4, {faint: 55, gaussian: 20, none: 25}),
    Shapes(detailed.stepped_block, 3, 4, {faint: 70, gaussian: 15, none: 15}),
    Shapes(detailed.box, 4, 1, {none: 3, gaussian: 1}),
    Shapes(detailed.patterned, 5, 1, {none: 3, faint: 1}),
    Shapes(detailed.ribbed, 7, 2, {none: 1, faint: 3}),
    Shapes(
        machined.part,
        5,
        18,
        {gaussian: 58, scattered: 10, impulses: 7, faint: 10, bumps: 10, none: 5},
    ),
    Shapes(
        machined.regular,
        32,
        2,
        {gaussian: 42, scattered: 6, impulses: 6, faint: 10, bumps: 20, ripples: 6, none: 10},
    ),
    Shapes(machined.coarse_part, 30, 1, {none: 1}),
    Shapes(clouds.sampling, 20, 4, {sampled: 3, none: 1}),
    Shapes(plain.hose, 50, 2, {none: 6, slight: 1, gaussian: 2, rounded: 0.5}),
    Shapes(plain.swell, 40, 2, {none: 2, filtered: 5, slight: 1}),
    Shapes(plain.crumb, 40, 2, {none: 2, gaussian: 6}),
    Scans(sensors.label_volume, 11, 2, WIDE, weight=2),
    Scans(sensors.tetrahedra, 6, 2, SMALL, weight=2),
    Scans(sensors.fusion, 10, 2, WIDE, weight=4),
    Scans(sensors.distant_fusion, 7, 3, 6000),
    Scans(sensors.fused_views, 9, 3, SMALL),
    Scans(sensors.scanned_part, 10, 3, SMALL),
    Scans(sensors.object_scanner, 8, 2, SMALL),
    Scans(sensors.traced_slices, 6, 1, WIDE, weight=6),
    Scans(sensors.height_field, 11, 1, WIDE, weight=5),
    Scans(sensors.photogrammetry, 13, 1, WIDE, weight=2),
    Scans(sensors.fringes, 6, 1, WIDE),
    Scans(sensors.glints, 12, 1, SMALL),
    Scans(sensors.dense_matching, 9, 1, WIDE),
    Scans(sensors.printable_terrain, 3, 1, WHOLE, weight=10),
    Scans(cameras.structured_light, 32, 1, WIDE, weight=2),
    Scans(cameras.flight_camera, 11, 1, WIDE, weight=2),
    Scans(cameras.stereo_camera, 16, 1, WIDE, weight=2),
    Scans(cameras.rounding_camera, 7, 1, WIDE, weight=2),
    Scans(detailed.unwanted_detail, 8, 2, SMALL),
    *COMPOSED,
]
#: These join the estimator's second cycle.
AWKWARD: list[Shapes | Scans] = [
    Shapes(awkward.rewired, 60, 3, {none: 4, slight: 2, gaussian: 4, scattered: 1}, weight=2),
    Shapes(awkward.globe, 16, 3, {none: 4, slight: 1, gaussian: 1}, weight=2),
    Shapes(awkward.stairway, 50, 2, {none: 6, slight: 2, gaussian: 1}),
    Scans(awkward.terraced, 70, 1, SMALL, weight=2),
    Scans(awkward.spotted, 24, 1, SMALL, weight=2),
    Scans(awkward.skirted, 40, 1, WIDE, weight=2),
]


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


def load(
    families: list[Shapes | Scans], folder: Path, seed: int, shards: range, binary: Path, threads: int
) -> list[Patch]:
    """Makes the shards that `folder` lacks."""
    folder.mkdir(parents=True, exist_ok=True)
    jobs = [
        (folder / f"{seed}-{index}-{family.make.__name__}.pickle", family, binary)
        for index in shards
        for family in families
    ]
    if missing := [job for job in jobs if not job[0].exists()]:
        with get_context("spawn").Pool(threads) as pool:
            pool.starmap(make_shard, missing, chunksize=1)
    return [patch for path, family, _ in jobs for patch in pickle.loads(path.read_bytes()) * family.weight]
