rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 92000000000
  files:
  - duration:
      nanoseconds: 92000000000
    message_count: 11
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1797993836124701481
  message_count: 11
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797993836124701481
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /patrol/policy
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/PatrolPolicy
      type_description_hash: 
        RIHS01_5e86bd3e9239cd5dc1dbbe19725598dd3f754ed0356e762b03fee80ba2ce3582
  - message_count: 10
    topic_metadata:
      name: /patrol/visits
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 20000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/Visit
      type_description_hash: 
        RIHS01_2f297879df222dc6c62be66c449eaf757674c943219a0a341e8db90bb59d3e35
  - message_count: 0
    topic_metadata:
      name: /patrol/failures
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/NavigationFailure
      type_description_hash: 
        RIHS01_415d501996a7758f21e1a3ab2e4b40b2f321dcdcc764181d4bbed72753f3f525
  - message_count: 0
    topic_metadata:
      name: /patrol/attacks
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/Attack
      type_description_hash: 
        RIHS01_af977b88d405a395f51ae7d3fe6c7170a8d300fb164fcca2b19ac744764631fa
  - message_count: 0
    topic_metadata:
      name: /patrol/stats
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/CaptureStats
      type_description_hash: 
        RIHS01_f6828639113c6cad9bdfd06e68edb67684024c9723fbd9d5215d3f1b5953fa7e
  version: 8
