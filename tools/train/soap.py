"""Adam in the eigenbasis of each matrix's gradients.

Vyas et al., "SOAP: Improving and Stabilizing Shampoo using Adam" (2024). With matrices this small it costs next to
nothing.
"""

from collections import defaultdict

import numpy as np

from data.mesh import Array
from engine.trace import Matrix

MOMENTUM, MEMORY = 0.95, 0.99
STEPS_PER_BASIS = 10


class Stack:
    """The matrices of one shape."""

    def __init__(self, matrices: list[Matrix]) -> None:
        rows, columns = matrices[0].shape
        self.places = np.array([m.offset + np.arange(rows * columns).reshape(m.shape) for m in matrices])
        self.mean, self.square = np.zeros(self.places.shape), np.zeros(self.places.shape)
        self.moments = [np.zeros((len(matrices), size, size)) for size in (rows, columns)]
        self.bases = [moment + np.eye(moment.shape[1]) for moment in self.moments]

    def direction(self, gradient: Array, step: int) -> Array:
        for moment, product in zip(
            self.moments, (gradient @ gradient.mT, gradient.mT @ gradient), strict=True
        ):
            moment += (1 - MEMORY) * (product - moment)
        if step % STEPS_PER_BASIS == 1:
            bases = [np.linalg.eigh(moment)[1] for moment in self.moments]
            left, right = ((new.mT @ old) ** 2 for new, old in zip(bases, self.bases, strict=True))
            self.square, self.bases = left @ self.square @ right.mT, bases
        left, right = self.bases
        self.mean += (1 - MOMENTUM) * (gradient - self.mean)
        self.square += (1 - MEMORY) * ((left.mT @ gradient @ right) ** 2 - self.square)
        spread = np.sqrt(self.square / (1 - MEMORY**step)) + 1e-9
        return np.asarray(left @ (left.mT @ self.mean @ right / spread) @ right.mT / (1 - MOMENTUM**step))


class Soap:
    def __init__(self, matrices: list[Matrix]) -> None:
        by_shape = defaultdict(list)
        for matrix in matrices:
            by_shape[matrix.shape].append(matrix)
        self.stacks, self.steps = [Stack(alike) for alike in by_shape.values()], 0

    def direction(self, gradient: Array) -> Array:
        self.steps += 1
        result = np.zeros_like(gradient)
        for stack in self.stacks:
            result[stack.places] = stack.direction(gradient[stack.places], self.steps)
        return result
