"""A small site with zones: a corridor of 18 by 4 m, with a vault, a store and a canteen on it."""

import shutil

import yaml

from support import ROOT

STORED = ROOT / "test" / "data" / "format-4"


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def site_file(folder, source="converted.yaml", **changes):
    """Copy a stored site with some keys changed, or with None removed.

    ``converted.yaml`` has its round, and ``site.yaml`` needs one proposed.
    """
    for name in ("map.yaml", "map.png"):
        shutil.copy(STORED / name, folder)
    keys = yaml.safe_load((STORED / source).read_text()) | changes
    path = folder / "site.yaml"
    path.write_text(yaml.dump({k: x for k, x in keys.items() if x is not None}, sort_keys=False))
    return path
