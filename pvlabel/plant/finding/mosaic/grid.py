"""The grid of one table, which may bend with the ground."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pvlabel.plant.finding.mosaic.spots import Size, Spots, spots_of

_BORDER = 3
_BENDING = 1.5
"""The places over which a table's departure from a straight grid is averaged."""
_STRAY = 0.08


@dataclass(frozen=True)
class Table:
    """Arrays of places, down the modules' height and across their width, with a border of empty ones."""

    spots: np.ndarray
    taken: np.ndarray
    pitch: Size

    @classmethod
    def fitted(cls, spots: Spots, places: np.ndarray, heading: complex, pitch: Size) -> Self:
        x, y = ((part - part.min()).astype(int) + _BORDER for part in (places.real, places.imag))
        shape = y.max() + _BORDER + 1, x.max() + _BORDER + 1
        across, down = np.arange(shape[1]) - x.mean(), (np.arange(shape[0]) - y.mean())[:, None]
        steps, centres = np.column_stack([x - x.mean(), y - y.mean()]), spots["centre"] - spots["centre"].mean()
        # A short table says little of its own direction and pitch, and a single row nothing of the next.
        nominal = steps @ (pitch.width, 1j * pitch.height)
        heading = np.vdot(nominal, centres) + 2 * pitch.width**2 * heading
        heading /= abs(heading)
        axes = heading * np.array([pitch.width, 1j * pitch.height])
        axes += np.linalg.solve(steps.T @ steps + np.eye(2), steps.T @ (centres - steps @ axes))
        straight = spots["centre"].mean() + across * axes[0] + down * axes[1]
        departures, weights = spots["centre"] - straight[y, x], np.ones(len(spots))
        for _ in range(2):
            sums = np.zeros((*shape, 3))
            sums[y, x] = np.column_stack([departures.real, departures.imag, np.ones(len(spots))]) * weights[:, None]
            local = cv2.GaussianBlur(sums, (13, 13), _BENDING, borderType=cv2.BORDER_CONSTANT)
            bend = (local[..., 0] + 1j * local[..., 1]) / (local[..., 2] + 1e-9)
            weights = 1 / (1 + np.abs((departures - bend[y, x]) / (_STRAY * pitch.width)) ** 2)
        grid, taken = spots_of((straight + bend).ravel(), heading, 0).reshape(shape), np.zeros(shape, bool)
        grid["match"][y, x], taken[y, x] = spots["match"], True
        return cls(grid, taken, pitch)

    @property
    def runs_across(self) -> bool:
        """Whether the table's longer side runs along the modules' width."""
        rows, columns = (side - 2 * _BORDER for side in self.taken.shape)
        return columns * self.pitch.width >= rows * self.pitch.height

    def within(self) -> np.ndarray:
        """Return which places lie in the rectangle round the table."""
        return np.pad(np.ones(np.subtract(self.taken.shape, 2 * _BORDER), bool), _BORDER)

    def beside(self) -> np.ndarray:
        """Return whether each place has a module to its left, to its right, above it and below it."""
        return np.stack([np.roll(self.taken, shift, axis) for axis in (1, 0) for shift in (1, -1)], axis=-1)

    def company(self) -> np.ndarray:
        """Return a number for how many neighbours each place has in its row, in its column, and diagonally."""
        across, down = np.moveaxis(self.beside().reshape(*self.taken.shape, 2, 2).sum(axis=-1), -1, 0)
        in_row, in_column = (across, down) if self.runs_across else (down, across)
        diagonal = np.roll(across, 1, 0) + np.roll(across, -1, 0)
        return 6 * in_row + 2 * in_column + (diagonal > 0)

    def vacant(self) -> np.ndarray:
        """Return the empty places next to a module, or next but one along its row."""
        beyond = [np.roll(self.taken, shift, int(self.runs_across)) for shift in (2, -2)]
        return (self.beside().any(axis=-1) | beyond[0] | beyond[1]) & ~self.taken

    def numbered(self) -> list[tuple[int, int, np.void]]:
        """Return each module's row, column and spot. Rows run along the longer side; both count from the top left."""
        heading = self.spots["heading"][0, 0]
        places = []
        for steps, direction in zip(np.nonzero(self.taken), (1j * heading, heading), strict=True):
            forward = steps if max(direction.real, direction.imag, key=abs) > 0 else -steps
            places.append((forward - forward.min() + 1).tolist())
        rows, columns = places if self.runs_across else places[::-1]
        return sorted(zip(rows, columns, self.spots[self.taken], strict=True), key=lambda module: module[:2])
