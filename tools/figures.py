"""Redraw the pictures and print the tables of the README and the docs: `make figures`."""

import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # to plan the very policies of the command

from rte_patrol.analysis.comparison import compare
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.comparison import draw_curves
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.figures.policy import draw_policy
from rte_patrol.cli import main
from rte_patrol.roadmap import load_roadmap

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def opening_picture() -> None:
    result = compare(
        load_roadmap("office"),
        objectives=["return-entropy", "capture"],
        memory="heading",
        attack_duration=90,
        epsilon=0.02,  # or the capture policies would give up a room
    )
    for entry in result.entries:
        print(f"{entry.name}: {entry.evaluation.capture:.0%} caught")
    with style.styled():
        picture = style.figure(12, 4)
        site, curves = picture.subplots(1, 2, width_ratios=[1, 1.1])
        policy = result.entries[0].policy
        draw_policy(site, policy, layout(policy))
        site.set_title("The office example, at maximum return-time entropy")
        draw_curves(curves, result, robust=False)
        curves.set_title("Against an intruder who watches, and waits for the best moment")
        curves.legend(loc="upper left")
        style.save(picture, IMAGES / "office.png")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    opening_picture()
    for name, waypoint, seconds in (
        ("ring8", "w0", 5),
        ("grid4", "w5", 10),
        ("san_francisco", "A", 600),
    ):
        options = ["--waypoint", waypoint, "--attack-duration", str(seconds), "--quiet"]
        main(["compare", name, *options, "-o", str(IMAGES / f"{name}.png")])
