# A move of the chain. A move from a state to itself is a wait.

uint32 source  # index of the state that it leaves
uint32 target  # index of the state that it enters
uint32 ticks  # planned duration
float64 probability  # those of one source sum to 1
uint32[] via  # indices of the junctions that it drives through, in order
