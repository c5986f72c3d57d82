# What the robot is doing, as constants. patrol/status says the same in words.
# Sent on every change, every 10 s, and about once a second while the robot moves.
# A later release may add constants.

uint8 MODE_WAITING=0
uint8 MODE_PATROLLING=1
uint8 MODE_TASK=2
uint8 MODE_BACKING_OFF=3  # after a failed goal
uint8 MODE_STUCK=4  # it tries to patrol, but makes no visits
uint8 MODE_PAUSED=5
uint8 MODE_DOCKING=6
uint8 MODE_CHARGING=7
uint8 MODE_UNDOCKING=8
uint8 MODE_STOPPED=9  # its patroller has ended
uint8 MODE_RESPONDING=10  # to an alarm: it drives there, or looks round
uint8 MODE_WATCHING=11  # it stands, as it has seen someone
uint8 MODE_RESTING=12  # between shifts, if it has no dock

# What keeps it from patrolling. Each is named by its owner, who alone ends it.
uint8 HOLD_PAUSE=1  # an operator's, as by patrol/pause
uint8 HOLD_OPERATOR_GOAL=2
uint8 HOLD_REST=3  # an operator's, from patrol/dock to patrol/resume
uint8 HOLD_OFF_SHIFT=4  # the schedule's rest
uint8 HOLD_SIGHTING=5  # for hold_time, or until the sighting is acknowledged

# Why it must charge
uint8 NEED_NONE=0
uint8 NEED_LOW=1
uint8 NEED_UNKNOWN_LEVEL=2
uint8 NEED_FOUND_ON_DOCK=3
uint8 NEED_TOP_UP=4

# What needs a person
uint8 FAULT_OTHER=0
uint8 FAULT_NOT_READY=1  # it has waited long for its navigation
uint8 FAULT_STUCK=2
uint8 FAULT_LOST=3  # it has lost its localisation, and counts no visit
uint8 FAULT_POSE_UNUSABLE=4  # stale, frozen or absurd, so it goes by its navigation alone
uint8 FAULT_DOCKING=5  # or undocking, has failed or hangs
uint8 FAULT_DOCK_CLOSED=6
uint8 FAULT_NO_CHARGE=7
uint8 FAULT_STRANDED=8  # its battery is low, and it is paused or waiting
uint8 FAULT_BATTERY_UNUSABLE=9  # the readings are stale, frozen or absurd
uint8 FAULT_POLICY_REFUSED=10
uint8 FAULT_NOT_SAVED=11  # its state file cannot be written
uint8 FAULT_CLOCK_BEHIND=12  # the state file's time, so the length of an outage is unknown

std_msgs/Header header  # when, on the patroller's clock; the frame of the pose
string robot_id
string run_id
string policy_id  # in force; empty until there is a policy
uint64 sequence  # that of its status. A state that only updates a moving robot repeats it
float64 patrol_time  # s since the run began

uint8 mode
bool on_duty  # it patrols, does a task, backs off, or makes a top-up that goes about as planned
uint8 need
bool simulated  # no real robot moves
uint8[] holds
string detail  # for people: what it waits for, or why it is paused. Often empty
uint8[] faults
string[] fault_texts  # for people: one for each of the faults
string offered_policy_id  # the latest, unless it is in force: it is refused, or comes next

string[] left_out  # the waypoints that it has given up, and not reached since
string[] closed  # by an operator or a shift, which may name zones too
string[] overdue  # past their max_absence
string goal  # the waypoint that it drives to, if any

float32 x  # m; NaN unless it has a pose that it believes
float32 y
float32 yaw  # radians; NaN if unknown
float64 battery  # 0 to 1; NaN if unknown, or if there is no dock

# Totals of this run
float64 off_duty_time  # s of patrol time
uint64 moves
uint32 overruled  # moves that max_absence replaced with another
uint32 missed_deadlines
