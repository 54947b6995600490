"""What training minimises, and the program that computes it."""

import numpy as np

from data.mesh import Array, norm
from data.patches import Patch
from engine.compiled import Runner
from engine.trace import Program
from network import Network, cross, dot, length, tangential, unit

# Each error's mean over a patch enters by its logarithm, so that light noise counts as much as heavy. A floor keeps
# nearly perfect patches from taking all the attention. Each row is a weight and a floor.
CHORD, SQUARED_CHORD = (1.0, 0.012), (0.12, 0.002)
DISTANCE, SQUARED_DISTANCE, SLIDE = (0.4, 0.01), (0.1, 0.0005), (0.08, 0.02)
JUDGEMENT = 0.45
#: A vertex is noisy if it or a neighbour is this far from the truth, in edges.
NOISY = 0.01


def traced() -> Program:
    program = Program()
    points, verdict = Network(program).run()
    truth, normals = program.input("truth", "vertices", 3), program.input("normals", "faces", 3)
    k = program.over("faces")
    corners, normal = k.corners(points), k.own(normals)
    errors = corners - k.corners(truth)
    chord = length(unit(cross(corners[1] - corners[0], corners[2] - corners[1]), 1e-6) - normal, 1e-5)
    heights = np.array([dot(error, normal) for error in errors])
    slide = sum(length(tangential(error, normal), 1e-4) for error in errors)
    means = np.array([np.sqrt(heights * heights + 1e-5).sum(), (heights * heights).sum(), slide]) * (1 / 3)
    program.output("points", points)
    program.output("verdict", verdict)
    program.output("errors", k.store(chord, chord * chord, means))
    return program


def evaluate(runner: Runner, weights: Array, patch: Patch) -> dict[str, Array]:
    faces = patch.faces.astype(int)
    joins = patch.across != np.arange(len(faces))[:, None]
    is_inner = np.ones(len(patch.noisy))
    is_inner[faces[~joins]] = is_inner[faces[:, [1, 2, 0]][~joins]] = 0
    links = np.stack([1 / np.maximum(np.bincount(faces.ravel()), 1), is_inner], 1)
    inputs = {"noisy": patch.noisy, "unfolded": patch.unfolded, "links": links, "joins": joins}
    return runner.forward(
        weights, faces, patch.across, inputs | {"truth": patch.truth, "normals": patch.normals}
    )


def loss_and_gradient(runner: Runner, weights: Array, patch: Patch) -> tuple[float, Array]:
    outputs = evaluate(runner, weights, patch)
    faces, of_vertices = patch.faces.astype(int), patch.weights.astype("f4")
    of_faces = of_vertices[faces[:, 0]]
    of_faces, of_vertices = of_faces / of_faces.sum(), of_vertices / of_vertices.sum()
    factors, floors = np.array([CHORD, SQUARED_CHORD, DISTANCE, SQUARED_DISTANCE, SLIDE], "f4").T
    means = of_faces @ outputs["errors"] + floors

    is_off, is_noisy = norm(patch.noisy - patch.truth) > NOISY, np.zeros(len(of_vertices))
    is_noisy[faces[is_off[faces[:, 0]] | is_off[faces[:, 1]] | is_off[faces[:, 2]]]] = 1
    odds = outputs["verdict"][:, 0]
    judgement = of_vertices @ (np.logaddexp(0, odds) - odds * is_noisy)
    of_verdict = np.zeros_like(outputs["verdict"])
    of_verdict[:, 0] = JUDGEMENT * of_vertices * (0.5 + 0.5 * np.tanh(odds / 2) - is_noisy)

    gradient = runner.backward({"errors": np.outer(of_faces, factors / means), "verdict": of_verdict})
    return float(factors @ np.log(means) + JUDGEMENT * judgement), gradient
