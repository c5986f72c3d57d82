# The simulated patrol of sim.launch.py and of `make demo`.
/**:
  ros__parameters:
    roadmap: san_francisco
    driver: sim
    time_scale: 400000  # about 1,500 visits a second on this map; try 100 to watch in RViz
    attack_duration: 600  # s
    impatience: 0.1
    knowledge: learning
