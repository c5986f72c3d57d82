# Sourced by setup and with-ros: decides which ROS 2 to use, and where things go.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

if [ -n "${RTE_PATROL_FLAVOUR:-}" ]; then
  flavour=$RTE_PATROL_FLAVOUR  # already inside with-ros
elif [ -n "${AMENT_PREFIX_PATH:-}" ] && "${PYTHON:-python3}" -c 'import rclpy' 2>/dev/null; then
  flavour=sourced-${ROS_DISTRO:-ros}
else
  flavour=${ROS_WHEELS:-kilted}
fi
venv=$root/.venv/$flavour
work=$root/.build/$flavour

fail() {
  echo "rte_patrol: $*" >&2
  exit 2
}

# Puts the virtual environment, and the wheels if it has them, into this shell.
activate() {
  export RTE_PATROL_FLAVOUR=$flavour VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
  unset _ROS_WHEELS_BOOTSTRAP_COMPLETE  # or the wheels would not set up their libraries
  case $flavour in
    sourced-*) ;;
    *) export AMENT_PREFIX_PATH=$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH} ;;
  esac
}

# Prints the packages that have a stand-in and are not to be found. A real one always goes first.
missing_interfaces() {
  python -c 'import importlib.util, pathlib, sys
names = sorted(path.name for path in pathlib.Path(sys.argv[1]).iterdir() if path.is_dir())
print(*(name for name in names if not importlib.util.find_spec(name)))' "$root/tools/stand_ins"
}
