# One alarm, sighting or lasting fault. It is sent again at each step, and after a restart.
# The latest message with an id has all that is known of it. A later release may add constants.

uint8 KIND_ALARM=1
uint8 KIND_SIGHTING=2
uint8 KIND_FAULT=3

# How far the latest call for a robot has come
uint8 RESPONSE_NONE=0  # it is no alarm
uint8 RESPONSE_WANTED=1
uint8 RESPONSE_ON_THE_WAY=2
uint8 RESPONSE_LOOKING=3
uint8 RESPONSE_POSTPONED=4  # the robot stays on patrol for now, as alarm_share is used up
uint8 RESPONSE_LOOKED=5
uint8 RESPONSE_UNANSWERED=6  # nobody could go

std_msgs/Header header  # when this step was published; the frame of x and y
string id
uint8 kind
string place  # a zone, a waypoint, or a point in words. Of a sighting or a fault, the robot's
float64 x  # m; NaN if unknown
float64 y
float64 priority  # of the place, where a usual one has 1
string source  # the alarm's sender, the sighting's topic or service, or a fault's key
string robot_id  # that saw it, has the fault or was last sent; may be empty

# Times are s on the clock of the node that publishes it, and 0 for a step that has not come.
float64 raised
float64 repeated  # when it was last raised, or the fault was last there
uint32 count  # how often it has been raised. A new count alone is sent within 30 s
string text  # for people: the fault, or why no robot goes
uint8 response
uint32 callouts  # how often a robot has been called for it
float64 arrived  # the first robot
float64 ended  # the alarm is quiet, the person is out of view, or the fault has gone
float64 acknowledged
float64 closed
string user  # who acknowledged it
string note  # with which it was closed
string picture  # the file on the robot; it is also sent on patrol/pictures
bool drill  # nobody was really seen
bool simulated  # no real robot moves
