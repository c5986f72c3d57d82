# Include this after rosidl_generate_interfaces(). It drops two kinds of include folder that fail
# CMake's generate step under the ROS wheels: those of the machine that built the wheels, and
# numpy's when the virtual environment lies inside the source tree.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS targets ITEMS ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    set(kept "")
    foreach(folder IN LISTS folders)
      string(FIND "${folder}" "${CMAKE_SOURCE_DIR}/" in_source)
      if(folder MATCHES "^\\$<" OR (EXISTS "${folder}" AND NOT in_source EQUAL 0))
        list(APPEND kept "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${kept}")
  endif()
endforeach()
