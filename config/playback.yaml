# For 'ros2 bag play --qos-profile-overrides-path'. The player's own queue holds ten messages,
# whatever the bag says, so it loses visits in a fast playback.
/patrol/visits:
  history: keep_last
  depth: 20000
  reliability: reliable
  durability: transient_local
