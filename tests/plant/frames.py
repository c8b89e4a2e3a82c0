"""Synthetic frames: tables of modules on rough ground, through a tilted camera with a barrel-shaped lens."""

from dataclasses import dataclass

import cv2
import numpy as np

WIDTH, HEIGHT = 256, 192
MODULE, JOINT = np.array([20, 36]), 2
TWO_TABLES = ((-77, -88, 2, 7), (-77, 14, 2, 7))
"""Left, top, rows and columns, on the ground and from the middle of the view."""


@dataclass
class View:
    pixels: np.ndarray
    corners: np.ndarray
    """Table by table and row by row."""

    def box(self, n):
        (left, top), (right, bottom) = self.corners[n].min(axis=0), self.corners[n].max(axis=0)
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    def errors_px(self, found):
        """Return how far the worst corner of each module that was found is from the nearest true module's."""
        apart = np.linalg.norm(np.array([m.corners for m in found])[:, None, :, None] - self.corners[:, None], axis=-1)
        return apart.min(axis=3).max(axis=2).min(axis=1)


def view(tables=TWO_TABLES, degrees=0, tilt=0.0, barrel=0.0, zoom=1.0, ground_c=32, faults=(), seed=0):
    """``faults`` are a module's index and an array of kelvins to stretch over it."""
    random, fine = np.random.default_rng(seed), 2
    turn = cv2.getRotationMatrix2D((0, 0), degrees, 1 / zoom)[:, :2]
    seen = (np.dstack(np.meshgrid(np.arange(WIDTH * fine), np.arange(HEIGHT * fine))) + 0.5) / fine
    seen -= (WIDTH / 2, HEIGHT / 2)

    def on_ground(points):
        points = points * (1 + barrel * (points**2).sum(axis=-1, keepdims=True) / (WIDTH / 2) ** 2)
        return points / (1 + tilt * points[..., 1:] / HEIGHT) @ turn.T

    ground, scene, corners = on_ground(seen), np.zeros(seen.shape[:2]), []
    scene += ground_c + cv2.resize(random.normal(0, 1.2, (HEIGHT // 3, WIDTH // 3)), scene.shape[::-1])
    heats = dict(faults)
    for left, top, rows, columns in tables:
        place, within = np.divmod(ground - (left, top) + JOINT, MODULE + JOINT)
        far = np.add((left, top), (MODULE + JOINT) * (columns, rows))
        scene[((ground > np.subtract((left, top), JOINT)) & (ground < far)).all(axis=2)] = 36
        face = (within >= JOINT).all(axis=2)
        for row, column in np.ndindex(rows, columns):
            heat = np.atleast_2d(heats.get(len(corners), 0))
            on = face & (place[..., 0] == column) & (place[..., 1] == row)
            x, y = ((within[on] - JOINT) / MODULE * heat.shape[::-1]).astype(int).T
            scene[on] = 42 + random.normal(0, 0.2) + heat[y, x]
            origin = (left, top) + (MODULE + JOINT) * (column, row)
            corners.append(origin + MODULE * [(0, 0), (1, 0), (1, 1), (0, 1)])
    wanted = np.reshape(corners, (-1, 4, 2))
    points = np.zeros(wanted.shape)
    for _ in range(60):
        points += (wanted - on_ground(points)) @ np.linalg.inv(turn).T / 2
    pixels = cv2.GaussianBlur(cv2.resize(scene, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), (0, 0), 0.6)
    pixels += random.normal(0, 0.06, pixels.shape)
    return View(pixels.astype(np.float32), points + np.array([WIDTH, HEIGHT]) / 2)
