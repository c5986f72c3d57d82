# Every target sets up whatever is missing. A sourced ROS 2 is used if there is one; otherwise
# ROS_WHEELS (kilted or jazzy) chooses the wheels that go into a local virtual environment.
export ROS_WHEELS

.PHONY: demo setup check test lint faults bench figures clean

demo: setup
	@tools/with-ros python tools/demo.py

setup:
	@tools/setup

check: lint
	tools/with-ros python -m pytest -n 2 --dist worksteal -m "not slow" $(PYTEST_ARGS)

test: lint
	tools/with-ros python -m pytest -n 5 --dist worksteal $(PYTEST_ARGS)

lint: setup
	tools/with-ros ruff check .
	tools/with-ros ruff format --check .
	tools/with-ros mypy

faults: setup
	@PYTHONPATH=.:test tools/with-ros python -m faults $(SEED)

bench: setup
	@tools/with-ros python -m benchmarks $(BENCH)

figures: setup
	@tools/with-ros python tools/figures.py $(FIGURES)

clean:
	rm -rf .build .venv
