"""The two networks, as training sees them. `src/smooth/network/steps/` computes the same, kernel for kernel.

The estimator says how much noise there is, and the denoiser, told that level, removes it. Both are rounds of the same
kernels. A network never outputs a vector, only how to mix vectors that it was given, and all its inputs are ratios and
angles. So moving, turning or scaling a mesh does the same to the result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.trace import Field, Kernel, Program, Values, flat, frozen, relu
from formulas import cross, dot, length, positive, share, squash, tangential, unit

DENOISER_ROUNDS, ESTIMATOR_ROUNDS = 3, 2
LAYERS, FIT_PASSES = 2, 4
#: Further passes of diffusion with a layer's weights, which cost little beside choosing them.
DIFFUSIONS, MOMENTUM = 5, 0.35
#: The numbers that a face holds, those that an edge works with, and those within a perceptron and a deep one.
STATE, EDGE, HIDDEN, DEEP = 16, 8, 12, 16
#: What a vertex tells its faces, and what it keeps for `look_around`.
ADVICE, MEMORY = 4, 7
#: The order of the filter that shows the estimator a mesh's finest roughness.
HIGH_PASSES = 3
#: How often the signs of noise are revised in view of those around, and blurred again.
REVISIONS = 2
#: Added to every level, in edges, so that a ratio to a level is finite.
LEAST_LEVEL = 0.01


def chebyshev(passes: int, ripple: float) -> list[tuple[float, float]]:
    """The widest blur that so many passes can give while they damp all fine detail to `ripple`."""
    edge = float(np.cosh(np.arccosh(1 / ripple) / passes))
    steps, ratio = [((edge + 1) / edge, 0.0)], 1 / edge
    for _ in range(passes - 1):
        earlier, ratio = ratio, 1 / (2 * edge - ratio)
        steps.append((2 * (edge + 1) * ratio, earlier * ratio))
    return steps


BLUR = chebyshev(10, 0.1)


def perceptron(k: Kernel, name: str, features: dict[str, Any], width: int) -> Values:
    return k.dense(f"{name}.out", relu(k.dense(f"{name}.in", features, HIDDEN)), width, 0.3)


def deep_perceptron(k: Kernel, name: str, features: dict[str, Any], width: int) -> Values:
    hidden = relu(k.dense(f"{name}.in", features, DEEP))
    hidden = hidden + relu(k.dense(f"{name}.middle", hidden, DEEP, 0.5))
    return k.dense(f"{name}.out", hidden, width, 0.3)


def loudness(level: Any) -> Values:
    """A level in edges, as the network takes it: one number that tells faint levels apart, and one for strong."""
    return flat(3 * squash(level, 0.06) - 2, 3 * squash(level, 0.5) - 1)


@dataclass
class Survey:
    """What a vertex's faces say of it."""

    up: Values
    #: The mean edge length.
    scale: Any
    laplacian: Values
    #: 0 where the faces are parallel, and toward 1 where they fold.
    disorder: Any


@dataclass
class Faces:
    """What a round knows of each face."""

    state: Field
    #: The state as its neighbours see it.
    shown: Field
    #: Two normals: one that starts as the face's own, and one that starts blurred.
    normals: Field


@dataclass
class Progress:
    """What a round leaves behind."""

    points: Field
    advice: Field
    #: Each vertex's normal, the length of its edges, and its memory.
    known: Field


class Network:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.noisy = program.input("noisy", "vertices", 3)
        self.unfolded = program.input("unfolded", "vertices", 3)
        #: One over the number of faces, and 1 unless the vertex is on an open edge.
        self.links = program.input("links", "vertices", 2)
        #: 1 for each edge that has a face across it.
        self.joins = program.input("joins", "faces", 3)
        #: The noise's RMS height, in the units of the points. The estimator gets zero.
        self.levels = program.input("levels", "vertices", 1)

    def level(self, k: Kernel, scale: Any) -> Any:
        """In lengths of the edges nearby."""
        return k.own(self.levels)[0] / scale + LEAST_LEVEL

    def survey(self, points: Field) -> Field:
        k = self.program.over("faces")
        corners = frozen(k.corners(points))
        edges = corners[[1, 2, 0]] - corners
        area = cross(edges[0], edges[1])
        perimeter = length(edges[0], 1e-12) + length(edges[1], 1e-12) + length(edges[2], 1e-12)
        size = length(area, 1e-12)
        return k.scatter([flat(area, perimeter, edges[c] - edges[c - 1], size) for c in range(3)])

    def surveyed(self, k: Kernel, sums: Field) -> Survey:
        row, per_valence = k.own(sums), k.own(self.links)[0]
        size = length(row[:3], 1e-12)
        scale = row[3] * per_valence * (1 / 3) + 1e-6
        return Survey(row[:3] * (1 / size), scale, row[4:7] * (0.5 * per_valence), 1 - size / (row[7] + 1e-6))

    def opening(self) -> tuple[Field, Field]:
        """Chooses how far to follow HLO. Returns the points, and their advice to the faces."""
        of_noisy, of_unfolded = self.survey(self.noisy), self.survey(self.unfolded)

        k = self.program.over("vertices")
        before, after, is_inner = (
            self.surveyed(k, of_noisy),
            self.surveyed(k, of_unfolded),
            k.own(self.links)[1],
        )
        height = dot(before.laplacian, after.up) / after.scale
        drift = length(tangential(before.laplacian, after.up), 1e-12) / after.scale
        signs = flat(squash(before.disorder, 0.1), squash(abs(height), 0.1))
        level = self.level(k, after.scale)
        rest = squash(drift, 0.2) * is_inner, squash(after.disorder, 0.1), squash(height, 0.3), is_inner
        local = k.store(signs, rest, squash(abs(height) / level), level)
        x, y, z = before.laplacian * (is_inner / length(before.laplacian, 1e-3))
        wide = self.program.blur(k.store(x * x, y * y, z * z, x * y, y * z, z * x, signs), BLUR)

        k = self.program.over("vertices")
        around, up = k.own(wide), self.surveyed(k, of_unfolded).up
        noisy, unfolded = k.own(self.noisy), k.own(self.unfolded)
        # Errors along a camera's rays give all Laplacians one direction, which leans away from the normal.
        ray = np.array([dot(around[line], up) for line in ([0, 3, 5], [3, 1, 4], [5, 4, 2])])
        along = dot(ray, up)
        self.lean = k.store(tangential(ray, up) * (1 / (abs(along) + 0.05)))
        own = k.own(local)
        features = {
            "roughness": 2 * own[:2],
            "drift": 2 * own[2],
            "unfolded_disorder": 2 * own[3],
            "height": 2 * own[4],
            "is_inner": 2 * own[5],
            "height_in_levels": 2 * own[6],
            "roughness_around": 2 * around[6:],
            "ray": 2 * flat(along, length(ray, 1e-12)),
            "level": loudness(own[7]),
        }
        out = perceptron(k, "opening", features, 1 + ADVICE)
        return k.store(noisy + (unfolded - noisy) * share(out[0] + 1)), k.store(out[1:])

    def measure(
        self, name: str, points: Field, advice: Field, last: Faces | None
    ) -> tuple[Faces, Field, Field]:
        """Returns the faces, what is fixed about their edges in this round, and the vertices' survey."""
        sums = self.survey(points)
        k = self.program.over("vertices")
        survey = self.surveyed(k, sums)
        removed = dot(k.own(self.noisy) - frozen(k.own(points)), survey.up) / survey.scale
        height, level = dot(survey.laplacian, survey.up) / survey.scale, self.level(k, survey.scale)
        of_vertices = k.store(
            survey.up,
            survey.scale,
            squash(removed, 0.25),
            squash(height, 0.2),
            squash(removed / level),
            level,
        )

        k = self.program.over("faces")
        corners = k.corners(points)
        area = cross(corners[1] - corners[0], corners[2] - corners[1])
        size = length(area, 1e-8)
        planes = k.store(area * (1 / size))
        centres = k.store(frozen(flat(corners.sum(0) * (1 / 3), size)))
        if last is None:
            corners = k.corners(self.noisy)
            self.noisy_normals = k.store(unit(cross(corners[1] - corners[0], corners[2] - corners[1]), 1e-8))

        k = self.program.over("faces")
        corners, at = frozen(k.corners(points)), k.corners(of_vertices)
        normal, centre, others = k.own(planes), k.own(centres), k.across(centres)
        own, other_normals = frozen(normal), frozen(k.across(planes))
        per_scale, blurred = 3 / at[:, 3].sum(), unit(at[:, :3].sum(0), 1e-6)
        of_edges = []
        for e in range(3):
            step = others[e, :3] - centre[:3]
            distance = length(step, 1e-10)
            outward = step * (1 / distance)
            of_edges += [
                outward,
                2 * squash(length(corners[(e + 1) % 3] - corners[e], 1e-12) * per_scale - 1),
                2 * (others[e, 3] - centre[3]) / (others[e, 3] + centre[3]),
                3 * squash(distance * per_scale - 0.6),
                2 * squash(dot(other_normals[e] - own, outward), 0.3),
                2 * at[e - 1, 4],
            ]
        level, tilt = at[:, 7].sum() * (1 / 3), length(own - blurred, 1e-6)
        features = {
            "size": 2 * squash(centre[3] * per_scale * per_scale - 0.8),
            "tilt": 3 * squash(tilt, 0.3),
            "tilt_in_levels": 2 * squash(tilt / level),
            "turned": 3 * squash(length(own - k.own(self.noisy_normals), 1e-6), 0.3),
            "removed": flat(at[:, 4].sum(), abs(at[:, 4]).sum()),
            "removed_in_levels": flat(at[:, 6].sum(), abs(at[:, 6]).sum()),
            "height": at[:, 5].sum(),
            "open_edges": k.own(self.joins).sum() - 3,
            "level": loudness(level),
            "advice": k.corners(advice).sum(0) * 0.5,
        }
        missed: Any = 0
        state: Any = 0
        if last is not None:
            wanted, state = k.own(last.normals), k.own(last.state)
            missed = 3 * squash(length(own - frozen(wanted[:3]), 1e-6), 0.3)
            blurred = unit(blurred + wanted[4:7], 1e-4)
        state = 0.7 * state + k.dense(f"{name}.face", features | {"missed": missed}, STATE, 0.8)
        shown = k.dense(f"{name}.shown", state, EDGE, 0.5)
        faces = Faces(k.store(state), k.store(shown), k.store(normal, 0, blurred))
        return faces, k.store(*of_edges, level), sums

    def layer(
        self, name: str, faces: Faces, earlier: Field, edges: Field, is_last: bool
    ) -> tuple[Faces, Field]:
        """Diffuses both normals with edge weights that the network chooses. Also returns its view of corners."""

        def pair(row: Values) -> Values:
            return np.asarray(row[..., [[0, 1, 2], [4, 5, 6]]])

        k = self.program.over("faces")
        state, normals, joins = k.own(faces.state), pair(k.own(faces.normals)), k.own(self.joins)
        gaps, fixed = pair(k.across(faces.normals)) - normals, k.own(edges)
        of_edges, level = fixed[:-1].reshape(3, -1), fixed[-1]

        def across(e: int) -> dict[str, Any]:
            sizes, outward = [length(gap, 1e-6) for gap in gaps[e]], of_edges[e, :3]
            return {
                "gaps": [3 * squash(size, 0.2) for size in sizes],
                "gap_in_levels": 3 * squash(sizes[0], level),
                "bends": [3 * squash(dot(gap, outward), 0.15) for gap in gaps[e]],
                "rise": 4 * dot(normals[0], outward),
                "shape": of_edges[e, 3:],
            }

        seen = [across(e) for e in range(3)]
        hidden = k.dense(f"{name}.own", state, EDGE, 0.5) + k.across(faces.shown)
        hidden = relu(hidden + k.dense(f"{name}.edge", seen, EDGE, 0.7)) * joins[:, None]
        mix = np.vectorize(positive)(k.dense(f"{name}.mix", hidden, 2, 0.3)) * joins[:, None]
        mix = mix * (1 / (mix.sum(0) + 1.5))
        back = k.own(self.noisy_normals) - normals
        drift = [3 * squash(length(gap, 1e-6), 0.25) for gap in (back[0], normals[1] - normals[0])]
        state = state + k.dense(f"{name}.update", {"heard": hidden.sum(0), "drifts": drift}, STATE, 0.15)
        gates = squash(k.dense(f"{name}.gate", state, 6, 0.1)).reshape(3, 2, 1)
        pulls = np.array([normals - pair(k.own(earlier)), 0.5 * back, normals[::-1] - normals])
        moved = normals + (mix[..., None] * gaps).sum(0) + (gates * pulls).sum(0)
        moving, mixes, new_state = k.store(moved[0], 0, moved[1]), k.store(mix), k.store(state)
        if is_last:
            shown, corners = faces.shown, k.store(k.dense(f"{name}.corner", hidden[[1, 2, 0]], 4, 0.2))
        else:
            shown = corners = k.store(k.dense(f"{name}.shown", state, EDGE, 0.5))

        before = moving
        for index in range(DIFFUSIONS):
            k = self.program.over("faces")
            normals, mix = pair(k.own(moving)), k.own(mixes).reshape(3, 2, 1)
            moved = normals + (mix * (pair(k.across(moving)) - normals)).sum(0)
            if index > 0:
                moved = moved + MOMENTUM * (normals - pair(k.own(before)))
            one, other = (unit(normal, 1e-4) for normal in moved) if index == DIFFUSIONS - 1 else moved
            before, moving = moving, k.store(one, 0, other)
        return Faces(new_state, shown, moving), corners

    def fit(
        self, name: str, points: Field, faces: Faces, corners: Field, sums: Field, advice: Field
    ) -> tuple[Field, Field]:
        """Moves the vertices toward the planes of their faces. Also returns what each vertex then knows."""
        k = self.program.over("faces")
        wanted, by_corner = k.own(faces.normals)[:3], k.own(corners).reshape(3, 4)
        out = k.dense(f"{name}.report", k.own(faces.state), 2 + 7, 0.3)
        trust = [positive(out[0] + by_corner[c, 0]) for c in range(3)]
        is_inner = k.corners(self.links)[:, 1]
        slide = [share(out[1] + by_corner[c, 1] - 1) for c in range(3)] * is_inner
        springs = k.store(wanted, trust, slide)
        rows = [
            flat(wanted * trust[c], trust[c], slide[c], out[2:4] + by_corner[c, 2:], out[4:])
            for c in range(3)
        ]
        reports = k.scatter(rows)

        k = self.program.over("vertices")
        row, survey, (per_valence, is_inner) = k.own(reports), self.surveyed(k, sums), k.own(self.links)
        here, up = k.own(points), frozen(unit(row[:3], 1e-8))
        home, per_scale = k.own(self.noisy) - frozen(here), 1 / survey.scale
        height, drift = dot(survey.laplacian, up), tangential(survey.laplacian, up) * is_inner
        level, removed = self.level(k, survey.scale), dot(home, up) * per_scale
        features = {
            "heard": row[5:] * per_valence,
            "advice": k.own(advice),
            "height": 2 * squash(height * per_scale, 0.2),
            "height_in_levels": 2 * squash(height * per_scale, level),
            "drift": 2 * squash(length(drift, 1e-10) * per_scale, 0.3),
            "removed": 2 * squash(removed, 0.25),
            "removed_in_levels": 2 * squash(abs(removed), level),
            "slid": 2 * squash(length(tangential(home, up), 1e-10) * per_scale, 0.15),
            "is_inner": is_inner,
            "level": loudness(level),
        }
        out = perceptron(k, f"{name}.vertex", features, 6 + MEMORY)
        gain = (1 + squash(out[0])) / (row[3] + row[4] + 1e-6)
        controls = k.store(
            up, gain, 0.5 * squash(out[1]), share(out[2] - 1), k.own(self.lean) * squash(out[3])
        )
        known = k.store(up, survey.scale, out[6:])
        points = k.store(here + up * (height * squash(out[4])) + drift * share(out[5] - 1))

        steps = None
        for index in range(FIT_PASSES):
            k = self.program.over("faces")
            at, row = k.corners(points), k.own(springs)
            inward = at.sum(0) * (1 / 3) - at
            rows = [
                row[:3] * (dot(inward[c], row[:3]) * (row[3 + c] - row[6 + c])) + inward[c] * row[6 + c]
                for c in range(3)
            ]
            pulls = k.scatter(rows)

            k = self.program.over("vertices")
            here, row, pace = k.own(points), k.own(controls), k.dense(f"{name}.pace{index}", [], 3)
            home, up, pull = k.own(self.noisy) - here, row[:3], k.own(pulls) * (row[3] * (1.4 + pace[0]))
            step = pull + row[6:] * dot(pull, up)
            step = step + (home * row[5] + up * (dot(home, up) * (row[4] - row[5]))) * (0.3 + pace[1])
            if steps is not None:
                step = step + k.own(steps) * (0.5 + pace[2])
            points, steps = k.store(here + step), k.store(step)
        return points, known

    def look_around(self, name: str, points: Field, known: Field) -> tuple[Field, Field]:
        """Takes out wide bumps and puts back lost volume. Returns what `opening` does."""
        k = self.program.over("vertices")
        here, row = k.own(points), k.own(known)
        surface = self.program.blur(
            k.store(here, dot(k.own(self.noisy) - here, row[:3]), row[:3], row[4]), BLUR
        )

        k = self.program.over("vertices")
        around = k.own(surface)
        here, row = k.own(points), k.own(known)
        removed = frozen(dot(k.own(self.noisy) - here, row[:3])) / (row[3] * self.level(k, row[3]))
        bulges = k.store(dot(around[:3] - here, around[4:7]), squash(removed * removed, 2), row[5:7])
        context = self.program.blur(bulges, BLUR)

        k = self.program.over("vertices")
        here, row, around, wider = k.own(points), k.own(known), k.own(surface), k.own(context)
        up, per_scale, wide_up = row[:3], 1 / row[3], around[4:7]
        # The blur's height over the vertex is curvature as far as it is the same all around.
        bump, lost = k.own(bulges)[0] - wider[0], around[3]
        removed, level = dot(k.own(self.noisy) - here, up), self.level(k, row[3])
        of_bump, of_curvature, of_lost, of_removed = frozen(flat(bump, wider[0], lost, removed) * per_scale)
        features = {
            "memory": row[4:],
            "memory_around": flat(around[7], wider[2:]),
            "spent": 4 * wider[1] - 1,
            "bump": 2 * squash(flat(abs(of_bump), of_bump), 0.2),
            "bump_in_levels": 2 * squash(abs(of_bump), level),
            "curvature": 2 * squash(of_curvature, 0.5),
            "lost": 2 * squash(of_lost, 0.05),
            "lost_in_levels": 2 * squash(abs(of_lost), 0.3 * level),
            "removed_in_levels": 2 * squash(abs(of_removed), 2 * level),
            "turn": 3 * squash(length(up - wide_up, 1e-6), 0.2),
            "is_inner": k.own(self.links)[1],
            "level": loudness(level),
        }
        out = perceptron(k, name, features, 3 + ADVICE)
        restored = lost * (2 * share(out[1])) + removed * share(out[2] - 2)
        moved = here + wide_up * (bump * (2 * share(out[0] - 1))) + up * restored
        return k.store(moved), k.store(out[3:])

    def run(self, rounds: int) -> Iterator[Progress]:
        points, advice = self.opening()
        faces = None
        for round_index in range(rounds):
            name = f"round{round_index}"
            faces, edges, sums = self.measure(name, points, advice, faces)
            earlier = faces.normals
            for index in range(LAYERS):
                moved, corners = self.layer(
                    f"{name}.layer{index}", faces, earlier, edges, index == LAYERS - 1
                )
                faces, earlier = moved, faces.normals
            points, known = self.fit(name, points, faces, corners, sums, advice)
            points, advice = self.look_around(f"{name}.wide", points, known)
            yield Progress(points, advice, known)

    def read_prospect(self, name: str, progress: Progress) -> Field:
        """The mean over a patch says by how much the remaining rounds would lower its loss."""
        k = self.program.over("vertices")
        row, level = k.own(progress.known), self.level(k, k.own(progress.known)[3])
        features = {"memory": row[4:], "advice": k.own(progress.advice), "level": loudness(level)}
        return k.store(perceptron(k, name, features, 1))

    def high_pass(self, field: Field) -> Field:
        """Each vertex's value less the mean of its neighbours'. A border, whose neighbours lie to one side, has none."""
        k = self.program.over("faces")
        corners = k.corners(field)
        sums = k.scatter([2 * corners[c] - corners[c - 1] - corners[c - 2] for c in range(3)])
        k = self.program.over("vertices")
        per_valence, is_inner = k.own(self.links)
        return k.store(k.own(sums) * (0.5 * per_valence * is_inner))

    def read_level(self, progress: Progress) -> Field:
        """What a blind cleaning says of the noise.

        For each vertex: a length; the logarithms, in that length, of the level of its white noise, of a level that is
        seldom too high and of one that is seldom too low; the logarithm of the second one's doubt; and the log odds
        that the second one is real, and of a spike.
        """
        k = self.program.over("vertices")
        noisy, known = k.own(self.noisy), k.own(progress.known)
        heights = k.store(noisy, frozen(dot(noisy - k.own(progress.points), known[:3])))
        # Each pass weakens smooth shape far more than white noise, so the last shows noise that the cleaning missed.
        grain = finest = self.high_pass(heights)
        for _ in range(HIGH_PASSES - 1):
            finest = self.high_pass(finest)

        def local(k: Kernel) -> dict[str, Any]:
            row, last = k.own(progress.known), k.own(finest)
            own, apart = k.own(heights)[3] / row[3], k.own(grain)[3] / row[3]
            around = own - apart
            finest_heights = abs(flat(dot(last[:3], frozen(row[:3])), last[3])) / row[3]
            return {
                "memory": row[4:],
                "advice": k.own(progress.advice),
                "removed": [3 * squash(abs(own), knee) - 1 for knee in (0.03, 0.2, 1)],
                "grain": [3 * squash(abs(apart), knee) - 1 for knee in (0.02, 0.15)],
                "finest": [3 * squash(finest_heights, knee) - 1 for knee in (0.02, 0.15)],
                "agreement": 3 * own * around / (own * own + around * around + 1e-5),
            }

        k = self.program.over("vertices")
        signs = k.store(k.own(progress.known)[3], deep_perceptron(k, "signs", local(k), 7))
        wide = self.program.blur(signs, BLUR)

        def in_view(k: Kernel, wide: Field) -> tuple[Any, dict[str, Any]]:
            around, scale = k.own(wide), k.own(progress.known)[3]
            unit_length = abs(frozen(around[0])) * 0.9 + scale * 0.1
            size = 2 * squash(scale / unit_length - 1)
            return unit_length, local(k) | {"signs_around": around[1:], "size": size}

        for index in range(REVISIONS):
            k = self.program.over("vertices")
            around, news = k.own(wide), deep_perceptron(k, f"revision{index}", in_view(k, wide)[1], 7)
            wide = self.program.blur(k.store(around[0], around[1:] + news), BLUR)

        k = self.program.over("vertices")
        unit_length, features = in_view(k, wide)
        return k.store(unit_length, deep_perceptron(k, "level", features, 6))
