"""Made-up SLAM maps, and a check of what is seen on any map that shares no code with ours."""

import math

import numpy as np
import scipy
import yaml
from PIL import Image, ImageDraw

WHITE, GREY, BLACK = 254, 205, 0


def places(roadmap):
    return [waypoint.position for waypoint in roadmap.waypoints]


def lines_of(roadmap):
    at = {waypoint.name: waypoint.position for waypoint in roadmap.waypoints}
    return [[at[edge.source], *edge.path, at[edge.target]] for edge in roadmap.edges]


def hall(width=20, height=6):
    return np.pad(np.full((20 * height, 20 * width), WHITE), 2, constant_values=BLACK)


def slam_map(folder, seed, width=30, height=18, resolution=0.05):
    """Save a building of rooms with furniture, a little askew, with ragged walls and specks."""
    rng = np.random.default_rng(seed)
    image = Image.new("L", (round(width / resolution), round(height / resolution)), GREY)
    pen, turn = ImageDraw.Draw(image), rng.uniform(-0.6, 0.6) / width

    def box(x0, y0, x1, y1, shade):
        corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
        turned = [(x - turn * y, y + turn * x) for x, y in corners]
        pen.polygon([(x / resolution, y / resolution) for x, y in turned], shade)

    def divide(x0, y0, x1, y1, doors):
        across = x1 - x0 > y1 - y0
        low, high, start, end = (x0, x1, y0, y1) if across else (y0, y1, x0, x1)
        cuts = [c for c in rng.uniform(low + 3, max(high - 3, low + 3), 9) if high - low > 7]
        cuts = [c for c in cuts if all(abs(c - door[not across]) > 1 for door in doors)]
        if not cuts:
            x, y = rng.uniform(x0 + 1.2, max(x1 - 2.2, x0 + 1.2)), (y0 + y1) / 2
            return box(x, y - 0.3, x + rng.uniform(0.3, 0.8), y + 0.3, BLACK)
        cut, door = cuts[0], rng.uniform(start + 0.9, end - 0.9)
        for a, b in ((start, door - 0.6), (door + 0.6, end)):
            wall = (cut - 0.06, a, cut + 0.06, b) if across else (a, cut - 0.06, b, cut + 0.06)
            box(*wall, BLACK)
        doors = [*doors, (cut, door) if across else (door, cut)]
        divide(x0, y0, *((cut, y1) if across else (x1, cut)), doors)
        return divide(*((cut, y0) if across else (x0, cut)), x1, y1, doors)

    box(0.9, 0.9, width - 0.9, height - 0.9, BLACK)
    box(1, 1, width - 1, height - 1, WHITE)
    divide(1, 1, width - 1, height - 1, [])
    pixels = np.array(image)
    beside = scipy.ndimage.binary_dilation(pixels == BLACK)
    pixels[beside & (pixels == WHITE) & (rng.random(pixels.shape) < 0.3)] = BLACK
    for shade, share in ((BLACK, 1e-4), (GREY, 5e-4)):
        pixels[(pixels == WHITE) & (rng.random(pixels.shape) < share)] = shade
    return save_map(folder / f"building{seed}.yaml", pixels, resolution)


def save_map(path, pixels, resolution=0.05, origin=(0, 0)):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(path.with_suffix(".pgm"))
    keys = {"resolution": resolution, "origin": [*origin, 0], "free_thresh": 0.196}
    path.write_text(yaml.dump({"image": f"{path.stem}.pgm", "occupied_thresh": 0.65, **keys}))
    return path


class Picture:
    """A map's pixels, read plainly: what is not free blocks, but for grey dots on open floor."""

    def __init__(self, path):
        keys = yaml.safe_load(path.read_text())
        pixels = np.array(Image.open(path.parent / keys["image"]).convert("L"))[::-1]
        self.resolution, self.origin = keys["resolution"], np.array(keys["origin"][:2])
        self.free = (pixels > 255 * (1 - keys["free_thresh"])) & (pixels != GREY)
        among_white = scipy.ndimage.uniform_filter(1.0 * self.free, 5) > 0.85
        self.free |= (pixels == GREY) & among_white
        self.clearance = scipy.ndimage.distance_transform_edt(self.free) * self.resolution

    def cells(self, points):
        return tuple(((np.asarray(points) - self.origin) / self.resolution).astype(int).T[::-1])

    def along(self, start, end):
        """Return the cells on a line, in steps of a quarter of one."""
        count = int(4 * math.dist(start, end) / self.resolution) + 2
        return self.cells(np.linspace(start, end, count))

    def share_seen(self, places, sight, radius=0.22, samples=1500):
        """Try random points of the floor that the robot can drive over. Every speck blocks."""
        areas = scipy.ndimage.label(self.clearance >= radius + self.resolution / 2)[0]
        own = areas == np.bincount(areas[self.cells(places)])[1:].argmax() + 1
        near = scipy.ndimage.distance_transform_edt(~own) * self.resolution <= radius
        floor = np.argwhere(near & self.free)[:, ::-1]
        points = self.origin + self.resolution * (
            np.random.default_rng(0).choice(floor, samples) + 0.5
        )
        return np.mean([self.is_seen(point, np.array(places), sight) for point in points])

    def is_seen(self, point, places, sight):
        apart = np.hypot(*(places - point).T)
        nearest = places[np.argsort(apart)[: np.sum(apart <= sight)]]
        return any(self.free[self.along(place, point)].all() for place in nearest)
