"""The least-squares fit of the departures, the fine structure and the biases.

An arc's levelling error ties together all the nodes that the arc spans, so the exact normal matrix is far too large
to factor. Conjugate gradients need only products with it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ionobr.arrays import Floats
from ionobr.model import markov
from ionobr.model.bias_model import BiasModel
from ionobr.model.departures import Departures
from ionobr.model.fine import FineStructure
from ionobr.model.noise import ArcNoise
from ionobr.model.preconditioner import factor_at_nodes
from ionobr.model.rays import Rays


class Unknowns(NamedTuple):
    harmonics: Floats
    """``[node, function]``, one stack's functions after another's."""
    fine: Floats
    """``[node, function]``."""
    biases_ns: Floats

    def plus(self, scale: float, other: Unknowns) -> Unknowns:
        return Unknowns(*(mine + scale * theirs for mine, theirs in zip(self, other, strict=True)))

    def dot(self, other: Unknowns) -> float:
        return float(sum(np.vdot(mine, theirs) for mine, theirs in zip(self, other, strict=True)))


class Solver:
    """Holds the estimate, which starts from no departures and the given biases."""

    def __init__(
        self, rays: Rays, stacks: list[Departures], biases: BiasModel, biases_ns: Floats, sigma_tecu: Floats
    ) -> None:
        self._rays, self.stacks, self._biases = rays, stacks, biases
        self._correlation = np.concatenate([stack.correlation for stack in stacks])
        self._edges = np.cumsum([len(stack.correlation) for stack in stacks])[:-1]
        self._fine: FineStructure | None = None
        self.factor = factor_at_nodes(rays, stacks, biases, sigma_tecu)
        self.estimate = Unknowns(np.zeros((rays.nodes, len(self._correlation))), np.zeros(0), biases_ns)

    def add_fine_structure(self, fine: FineStructure) -> None:
        self._fine = fine
        self.estimate = self.estimate._replace(fine=np.zeros((self._rays.nodes, len(fine.correlation))))

    def by_stack(self, harmonics: Floats, axis: int = 1) -> list[tuple[Departures, Floats]]:
        return list(zip(self.stacks, np.split(harmonics, self._edges, axis), strict=True))

    def maps(self, x: Unknowns) -> list[Floats]:
        """Per stack, ``[node, shell, grid point]`` in TECU."""
        maps = [stack.maps(part) for stack, part in self.by_stack(x.harmonics)]
        if self._fine:
            maps[0] += self._fine.maps(x.fine)
        return maps

    def predict(self, x: Unknowns) -> Floats:
        slant = sum(stack.projection.slant(maps) for stack, maps in zip(self.stacks, self.maps(x), strict=True))
        return (self._biases.per_arc @ x.biases_ns)[self._rays.arc] + slant

    def improve(self, observed: Floats, noise: ArcNoise, iterations: int) -> None:
        """Preconditioned conjugate gradients, from the estimate towards the best fit."""
        x = self.estimate
        bias_mean, bias_precision = self._biases.prior()
        fine_diagonal = np.ones(0)
        if self._fine:
            prior = markov.precision_diagonal(self._rays.nodes, self._fine.correlation)
            fine_diagonal = prior + self._fine.information(noise.sigma_tecu)

        def descent(misfit: Floats, offset: Unknowns) -> Unknowns:
            prior = Unknowns(
                markov.times_precision(offset.harmonics, self._correlation),
                markov.times_precision(offset.fine, self._fine.correlation) if self._fine else offset.fine,
                bias_precision @ offset.biases_ns,
            )
            return self._adjoint(noise.weigh(misfit)).plus(1, prior)

        residual = descent(observed - self.predict(x), Unknowns(-x.harmonics, -x.fine, bias_mean - x.biases_ns))
        direction, size = x, np.inf
        for _ in range(iterations):
            harmonics, biases = self.factor.solve(residual.harmonics, residual.biases_ns)
            preconditioned = Unknowns(harmonics, residual.fine / fine_diagonal, biases)
            previous, size = size, residual.dot(preconditioned)
            if size <= 0:
                break
            direction = preconditioned.plus(size / previous, direction)
            curved = descent(self.predict(direction), direction)
            length = size / direction.dot(curved)
            x, residual = x.plus(length, direction), residual.plus(-length, curved)
        self.estimate = x

    def _adjoint(self, values: Floats) -> Unknowns:
        maps = [stack.projection.adjoint(values) for stack in self.stacks]
        return Unknowns(
            np.hstack([stack.adjoint(part) for stack, part in zip(self.stacks, maps, strict=True)]),
            self._fine.adjoint(maps[0]) if self._fine else np.zeros(0),
            self._biases.per_arc.T @ np.bincount(self._rays.arc, values, self._biases.per_arc.shape[0]),
        )
