"""Dwell and tasks."""

import itertools

import pytest

from rte_patrol.patrol import Result, Visit, ideal_visits
from rte_patrol.patrol.events import TaskResult
from rte_patrol.patrol.waypoint_tasks import Tasks
from support.patrols import Run, Scripted, with_duties
from support.sites import chain_policy

SHUTTLE = with_duties(chain_policy([[0, 1], [1, 0]], ticks=5), w1={"dwell": 8, "task": "snap"})


class Camera(Tasks):
    def __init__(self, seconds, answer):
        self.seconds, self.answer, self.now, self.done = seconds, answer, 0, 0

    def tell_time(self, now):
        self.now = now

    def begin(self, name):
        self.done = self.now + self.seconds

    def poll(self):
        return self.answer if self.now >= self.done else None

    def abandon(self):
        return "no answer"


@pytest.mark.parametrize(
    ("seconds", "answer", "stay", "result"),
    [
        (3, (True, "done"), 8, (True, "done", 3)),
        (3, (False, "dark"), 8, (False, "dark", 3)),
        (12, (True, "done"), 12, (True, "done", 12)),
        (99, (True, "late"), 20, (False, "no answer within 20 s", 20)),
    ],
)
def test_it_stays_for_the_dwell_or_the_task_whichever_is_longer(seconds, answer, stay, result):
    driver = Scripted(lambda _: Result.ARRIVED, pace=1)
    camera = Camera(seconds, answer)
    run = Run(SHUTTLE, driver, tasks=camera, task_timeout=20).on(200, 1, camera.tell_time)
    visits = run.of(Visit)[1:7]
    assert [b.patrol_time - a.patrol_time for a, b in itertools.pairwise(visits)][:2] == [
        stay + 5,
        5,
    ]
    assert {(visit.planned_time, visit.measured_time) for visit in visits} == {(5, 5)}
    assert {(task.success, task.message, task.duration) for task in run.of(TaskResult)} == {result}


def test_the_simulation_dwells_as_the_ideal_robot_does():
    policy = chain_policy([[0.4, 0.6], [0.7, 0.3]], ticks=[[1, 5], [5, 1]]).with_spread(0.2)
    policy = with_duties(policy, w0={"dwell": 2.5})
    visits = Run(policy).on(2000).of(Visit)
    assert visits == list(itertools.islice(ideal_visits(policy, 1), len(visits)))


@pytest.mark.parametrize("ends", [False, True])
def test_an_interrupted_task_has_a_result(ends):
    camera = Camera(15, (True, "done"))
    run = Run(SHUTTLE, Scripted(lambda _: Result.ARRIVED, pace=1), tasks=camera)
    run.on(9, 1, camera.tell_time)
    if ends:
        run.events += run.patrol.stop()
    else:
        run.patrol.pause("it was asked to")
        run.on(1, 1)
    results = [(task.success, task.message, task.duration) for task in run.of(TaskResult)]
    assert results == [(False, "no answer before it was interrupted", 4)]
