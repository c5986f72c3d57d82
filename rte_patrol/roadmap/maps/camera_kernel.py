"""The compiled loop that casts a ray from each pose to each sample of the floor around it."""

import math

import numpy as np
from numpy.typing import NDArray

from rte_patrol.compiled import compiled


@compiled
def cast(
    room: NDArray[np.int32],  # as a RayCaster has it: cells to the nearest wall, padded by one
    number: NDArray[np.int32],  # of the sample in each square of `step` cells, or -1
    step: int,
    poses: NDArray[np.float64],  # (poses, 3) row, column and heading
    sight: float,  # cells
    least_cosine: float,  # of the angle between the heading and a sample that is in view
    ends: NDArray[np.int64],  # (poses,) written: where the samples of each pose end
    samples: NDArray[np.int32],  # written
) -> None:
    found, middle = 0, step // 2 + 0.5
    for pose in range(len(poses)):
        y, x = poses[pose, 0], poses[pose, 1]
        up, right = math.sin(poses[pose, 2]), math.cos(poses[pose, 2])
        top, end = int((y + sight) / step) + 1, int((x + sight) / step) + 1
        for row in range(max(int((y - sight) / step), 0), min(top, number.shape[0])):
            for column in range(max(int((x - sight) / step), 0), min(end, number.shape[1])):
                dy, dx = row * step + middle - y, column * step + middle - x
                apart = math.sqrt(dy * dy + dx * dx)
                if number[row, column] < 0 or apart > sight:
                    continue
                if dy * up + dx * right < least_cosine * apart:
                    continue
                length, dy, dx = 0.0, dy / (apart + 1e-12), dx / (apart + 1e-12)
                while length < apart:
                    free = room[int(y + 1 + length * dy), int(x + 1 + length * dx)]
                    if free == 0:
                        break
                    length += free - 1 if free > 1 else 0.5
                if length >= apart:
                    samples[found] = number[row, column]
                    found += 1
        ends[pose] = found
