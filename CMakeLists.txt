cmake_minimum_required(VERSION 3.22)
project(rte_patrol)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)
include(cmake/wheel_include_fix.cmake)

# The generated messages own the Python package and its __init__.py; our sources go in beside them.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
file(GLOB modules CONFIGURE_DEPENDS rte_patrol/*.py rte_patrol/py.typed)
list(FILTER modules EXCLUDE REGEX "/__init__\\.py$")
install(FILES ${modules} DESTINATION "${python_package}")
foreach(part alerts analysis cli incidents intruder markov nodes patrol planning roadmap rounds schedule teams visits)
  install(DIRECTORY rte_patrol/${part} DESTINATION "${python_package}" PATTERN "*.pyc" EXCLUDE
    PATTERN "*.nb[ci]" EXCLUDE)
endforeach()
install(DIRECTORY config msg DESTINATION "${python_package}/share")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

foreach(node planner patroller intruder console claim_keeper)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
endforeach()
install(PROGRAMS scripts/rte-patrol DESTINATION bin)
install(PROGRAMS scripts/rte-patrol scripts/install-libraries DESTINATION lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest QUIET)
  if(ament_cmake_pytest_FOUND)
    # The tests run from the sources, which do not know where install-libraries put things.
    find_package(Python3 REQUIRED COMPONENTS Interpreter)
    set(python python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR})
    ament_add_pytest_test(pytest test TIMEOUT 3600 WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
      APPEND_ENV "PYTHONPATH=${CMAKE_INSTALL_PREFIX}/opt/${PROJECT_NAME}/${python}")
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
