"""Redraw the pictures and print the figures of the README and the docs: `make figures`.

`make figures FIGURES=readme` draws only the README's, and `FIGURES=docs` only the others.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # to plan the very policies of the command

import numpy as np
from animation import Frame, animation

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.compare.comparison import Comparison, compare
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.analysis.figures.policy import draw_policy
from rte_patrol.analysis.replay.model import Replay
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.reports.replays import replays_of
from rte_patrol.cli import main
from rte_patrol.markov import Policy
from rte_patrol.roadmap import load_roadmap

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
ATTACK, SPREAD, SEED = 90, 0.15, 0
WEEK = 7 * 86_400
CURVES = {  # each entry's label, colour and line
    "guard": (f"planned for guard, at {ATTACK} s", style.BLUE, "-"),
    "return-entropy": ("the default: return-time entropy", style.PALETTE[1], "-"),
    "fixed loop": ("fixed loop", style.INK, "--"),
    "random walk": ("random walk", style.GREY, "--"),
}


def readme() -> None:
    result = compare(
        load_roadmap("office"),
        objectives=["guard", "return-entropy"],
        attack_duration=ATTACK,
        spread=SPREAD,
    )
    print(f"The office, attacks of {ATTACK} s, spread {SPREAD}:")
    for entry in result.entries:
        found = entry.assessment
        weakest = found.weakest()
        print(
            f"{entry.name}: guard {found.guard:.1%}, {found.guard_if_watched:.1%} if watched, "
            f"{found.guard_if_slow:.1%} if 10% slow; long absence {found.long_absence:.0f} s; "
            f"{weakest.risk:.1%} at the weakest waypoint, {weakest.name}"
        )
    policies = {entry.name: entry.policies[0] for entry in result.entries}
    draw_office(result, policies["guard"])
    animate({"A fixed loop": policies["fixed loop"], "Planned for guard": policies["guard"]})


def draw_office(result: Comparison, policy: Policy) -> None:
    with style.styled():
        picture = style.figure(11, 4)
        site, curves = picture.subplots(1, 2, width_ratios=[1, 1.25])
        draw_policy(site, policy, layout(policy))
        site.set_title("The office example, planned for guard")
        for entry in result.entries:
            label, colour, line = CURVES[entry.name]
            label += f" ({entry.assessment.guard:.0%})"
            curves.plot(result.durations, entry.guard_curve, line, color=colour, label=label)
            curves.plot(ATTACK, entry.assessment.guard, "o", color=colour, clip_on=False)
        curves.axvline(ATTACK, color=style.GREY, lw=0.6, ls=":")
        curves.set(
            xlabel="attack duration (s)",
            ylabel="guard: attacks caught, adjusted for priority",
            ylim=(-0.01, 1.01),
        )
        curves.set_xlim(0, result.durations[-1])
        style.as_percent(curves.yaxis)
        curves.set_title(f"Trips vary by {SPREAD:.0%}; charging is not counted")
        curves.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=1)
        style.save(picture, IMAGES / "office.png")


def replay_of(policy: Policy) -> Replay:
    """Replay at least a week against an informed intruder who aims at the weakest moment."""
    drill = {"attack_duration": ATTACK, "intruder": "informed", "aim": "weakest", "seed": SEED}
    attacks = 200
    while (run := simulate(policy, attacks=attacks, **drill)).patrol_time < WEEK:
        attacks = int(1.1 * attacks * WEEK / run.patrol_time)
    with tempfile.TemporaryDirectory() as folder:
        simulate(policy, attacks=attacks, bag=Path(folder, "bag"), **drill)
        report = build_report(Bag(Path(folder, "bag")), replay=True)
        (replay,) = replays_of(report, visits=run.visits)
    outcomes = [attack.captured for attack in replay.windows[0].attacks]
    assert (len(outcomes), sum(outcomes)) == (run.total.attacks, run.total.captures)
    return replay


def animate(policies: dict[str, Policy]) -> None:
    """Play from two minutes before the later first attack, and then skip through the week."""
    replays = {heading: replay_of(policy) for heading, policy in policies.items()}
    start = max(max(replay.windows[0].attacks[0].start for replay in replays.values()) - 120, 0)
    frames = [Frame(start + 3.2 * step, 0.08, "40 times as fast") for step in range(105)]
    skipping = np.linspace(frames[-1].time, WEEK, 9)[1:]
    frames += [Frame(time, 0.2, "skipping ahead") for time in skipping[:-1]]
    frames.append(Frame(WEEK, 2.2, "after a week"))
    title = f"An intruder who knows the patrol strikes at its weakest moment, and needs {ATTACK} s"
    (IMAGES / "patrol.gif").write_bytes(animation(title, replays, frames, long_wait=240))
    for heading, replay in replays.items():
        ended = [attack.captured for attack in replay.windows[0].attacks if attack.end <= WEEK]
        print(f"{heading}, a week with seed {SEED}: {sum(ended)} of {len(ended)} attacks caught")


def docs() -> None:
    for name, waypoint, seconds in (
        ("ring8", "w0", 5),
        ("grid4", "w5", 10),
        ("san_francisco", "A", 600),
    ):
        options = ["--waypoint", waypoint, "--attack-duration", str(seconds), "--quiet"]
        main(["compare", name, *options, "-o", str(IMAGES / f"{name}.png")])


if __name__ == "__main__":
    SETS = {"readme": readme, "docs": docs}
    if not set(sys.argv[1:]) <= set(SETS):
        sys.exit(f"FIGURES may be {' or '.join(SETS)}.")
    IMAGES.mkdir(exist_ok=True)
    for wanted in sys.argv[1:] or SETS:
        SETS[wanted]()
