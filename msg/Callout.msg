# One call for a robot to go to an alarm. In the robot's answer, it says how far that has come.

string id  # of the incident
uint32 number  # of the call, from 1. Later ones are for repeats of the alarm
string place
float64 x
float64 y
float64 priority
float64 raised
uint8 response  # one of Incident's
string reason  # why it does not go
float64 since_arrival  # s
