rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 3206614405711
  files:
  - duration:
      nanoseconds: 3206614405711
    message_count: 335
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1799447399000000000
  message_count: 335
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1799447399000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 3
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
  - message_count: 253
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
      name: /patrol/tasks
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/TaskResult
      type_description_hash: 
        RIHS01_b88498868250b01dfebdface72abe955a15de70a95c248d0a4e1c8604ffc97f4
  - message_count: 0
    topic_metadata:
      name: /patrol/missed_deadlines
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/MissedDeadline
      type_description_hash: 
        RIHS01_7f6b3ac8c013a152115701aed07e7fe14f367969b2958e2d27b63d70da79c035
  - message_count: 25
    topic_metadata:
      name: /patrol/state
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/RobotState
      type_description_hash: 
        RIHS01_5e243ea3a11056ac6b78bae8aa5332e8419c50af849e669c7e07940fe719521e
  - message_count: 25
    topic_metadata:
      name: /patrol/status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/Status
      type_description_hash: 
        RIHS01_b245a61b234759e6968da558b007863e38ac39ed551a9aca7bad97580c855804
  - message_count: 14
    topic_metadata:
      name: /patrol/incidents
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1000\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/Incident
      type_description_hash: 
        RIHS01_0771adaa37aefc7daa537a9a11a50a48efbadb1aa702ce44719132cff3949539
  - message_count: 2
    topic_metadata:
      name: /patrol/shift
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: rte_patrol/msg/Shift
      type_description_hash: 
        RIHS01_21814b7da51f27c0bd37c3c2e01a2782a9f7b4e0603a40ec7e17e3758c63ec9e
  - message_count: 6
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
  - message_count: 7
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
