"""The least-squares fit of the departures and the biases.

An arc's levelling error ties together all the nodes that the arc spans, so the exact normal matrix is far too large
to factor. Conjugate gradients need only products with it. They are preconditioned by a close relative that can be
factored: the same fit from the samples at the nodes alone, with levelling errors that wander.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ionobr.arrays import Floats
from ionobr.model.bias_model import BiasModel
from ionobr.model.departures import Departures
from ionobr.model.noise import ArcNoise, wandering_whitener
from ionobr.model.rays import Rays
from ionobr.model.tridiagonal import Blocks, BorderedTridiagonal

# Covers the rounding of single-precision products, which could otherwise leave a block indefinite.
_JITTER = 1e-6
_WANDER = 0.8


class Solver:
    """The unknowns are one vector: every node's coefficients, then the biases."""

    def __init__(self, rays: Rays, stacks: list[Departures], biases: BiasModel, sigma_tecu: Floats) -> None:
        self._rays, self._stacks, self._biases = rays, stacks, biases
        self._correlation = np.concatenate([stack.correlation for stack in stacks])
        self._edges = np.cumsum([len(stack.correlation) for stack in stacks])[:-1]
        self.factor = self._factor(sigma_tecu)

    def start(self, biases_ns: Floats) -> Floats:
        return np.concatenate([np.zeros(self._rays.nodes * len(self._correlation)), biases_ns])

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """The coefficients ``[node, function]`` and the biases."""
        count = len(self._biases.keys)
        return x[:-count].reshape(self._rays.nodes, -1), x[-count:]

    def by_stack(self, coefficients: Floats, axis: int = 1) -> Iterator[tuple[Departures, Floats]]:
        return zip(self._stacks, np.split(coefficients, self._edges, axis), strict=True)

    def predict(self, x: Floats) -> Floats:
        coefficients, biases = self.split(x)
        slant = sum(stack.slant(part) for stack, part in self.by_stack(coefficients))
        return (self._biases.per_arc @ biases)[self._rays.arc] + slant

    def improve(self, x: Floats, observed: Floats, noise: ArcNoise, iterations: int) -> Floats:
        """Preconditioned conjugate gradients, from ``x`` towards the best fit."""
        bias_mean, bias_precision = self._biases.prior()

        def descent(residual: Floats, offset: Floats) -> Floats:
            weighted = noise.weigh(residual)
            coefficients, biases = self.split(offset)
            by_arc = np.bincount(self._rays.arc, weighted, self._biases.per_arc.shape[0])
            on_field = np.hstack([stack.adjoint(weighted) for stack in self._stacks]) + self._time_prior(coefficients)
            return np.concatenate([on_field.ravel(), self._biases.per_arc.T @ by_arc + bias_precision @ biases])

        residual = descent(observed - self.predict(x), self.start(bias_mean) - x)
        direction, size = np.zeros_like(x), 1.0
        for i in range(iterations):
            coefficients, biases = self.factor.solve(*self.split(residual))
            preconditioned = np.concatenate([coefficients.ravel(), biases])
            previous, size = size, residual @ preconditioned
            if size <= 0:
                break
            direction = preconditioned + size / previous * direction
            curved = descent(self.predict(direction), direction)
            length = size / (direction @ curved)
            x, residual = x + length * direction, residual - length * curved
            if DEBUG and i % 5 == 0:
                print(i, size, length * size)
        return x

    def _time_prior(self, coefficients: Floats) -> Floats:
        """The Gauss-Markov precision matrix times the coefficients."""
        rho = self._correlation
        innovation = coefficients.copy()
        innovation[1:] = (coefficients[1:] - rho * coefficients[:-1]) / (1 - rho**2)
        innovation[:-1] -= rho * innovation[1:].copy()
        return innovation

    def _factor(self, sigma_tecu: Floats) -> BorderedTridiagonal:
        rows = self._rays.one_per_arc_and_node()
        rays, sigma = self._rays.take(rows), sigma_tecu[rows]
        whitener = wandering_whitener(rays, _WANDER * sigma, np.hypot(sigma, self._biases.level_sigma_tecu[rays.arc]))
        precision = (whitener.T @ whitener).tocsr()
        bias_columns = self._biases.per_arc[rays.arc]
        weighted = precision @ bias_columns
        corner = (bias_columns.T @ weighted).toarray()
        corner += self._biases.prior()[1] + _JITTER * np.diag(corner.diagonal())
        return BorderedTridiagonal(self._blocks(rows, precision, weighted), corner)

    def _blocks(self, rows: np.ndarray, precision: sparse.csr_array, biases: sparse.csr_array) -> Iterator[Blocks]:
        rho, nodes = self._correlation, self._rays.nodes
        node_of = self._rays.nearest_node[rows]
        root = np.sqrt(precision.diagonal()).astype(np.float32)
        diagonal_of = np.diag_indices(len(rho))
        earlier = None
        for node in range(nodes):
            here = np.flatnonzero(node_of == node)
            design = np.hstack([stack.design(node, rows[here]) for stack in self._stacks])
            scaled = design * root[here, None]
            diagonal = (scaled.T @ scaled).astype(float)
            diagonal[diagonal_of] *= 1 + _JITTER
            diagonal[diagonal_of] += (1 / (1 - rho**2) if node else 1) + (node < nodes - 1) * rho**2 / (1 - rho**2)
            previous = None
            if earlier is not None:
                previous = design.T @ (precision[here][:, earlier[0]].astype(np.float32) @ earlier[1])
                previous[diagonal_of] -= rho / (1 - rho**2)
            yield Blocks(previous, diagonal, (biases[here].T @ design).T)
            earlier = here, design


DEBUG = False
