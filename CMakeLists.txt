cmake_minimum_required(VERSION 3.20)
project(face_tracking_ros LANGUAGES C CXX)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rcl_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
find_package(vision_msgs REQUIRED)

# Messages and services. This creates and installs a Python package of the project's name, which ours joins.
file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES geometry_msgs rcl_interfaces std_msgs vision_msgs)
ament_get_python_install_dir(site_packages)
set(python_package "${site_packages}/${PROJECT_NAME}")

# Jazzy exports NumPy's headers, which CMake refuses when they lie in the checkout, as in .dev/.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
endif()

# The generator's empty __init__.py must not win over ours, whichever is installed last.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE
  PATTERN "*.so" EXCLUDE PATTERN "*.cpp" EXCLUDE PATTERN "*.h" EXCLUDE PATTERN ".clang-format" EXCLUDE
  PATTERN "engine" EXCLUDE)  # With a regular expression, --symlink-install would copy the files.
install(DIRECTORY config DESTINATION "${python_package}")
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

# The native kernels, for the interpreter that ROS uses: pybind11 must not look for another.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
file(GLOB engine_sources CONFIGURE_DEPENDS ${PROJECT_NAME}/native/engine/*.cpp)
Python3_add_library(_kernels MODULE WITH_SOABI ${PROJECT_NAME}/native/module.cpp ${engine_sources})
target_link_libraries(_kernels PRIVATE pybind11::headers)
target_compile_features(_kernels PRIVATE cxx_std_17)
# colcon sets no build type, and unoptimised kernels cannot keep up with a camera.
target_compile_options(_kernels PRIVATE -O3 -fvisibility=hidden)
target_compile_definitions(_kernels PRIVATE NDEBUG)
install(TARGETS _kernels DESTINATION "${python_package}/native")

# A script that runs `preamble`, then calls `entry` of `module`. Further arguments are its folders.
function(install_executable name module entry preamble)
  set(interpreter "${Python3_EXECUTABLE}")
  if(interpreter MATCHES " ")
    set(interpreter "/usr/bin/env -S \"${interpreter}\"")
  endif()
  set(script "${PROJECT_BINARY_DIR}/executables/${name}")
  set(body "from ${PROJECT_NAME}.${module} import ${entry}\nraise SystemExit(${entry}())\n")
  file(GENERATE OUTPUT "${script}"
    CONTENT "#!${interpreter}\n${preamble}${body}"
    FILE_PERMISSIONS
      OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination IN LISTS ARGN)
    install(PROGRAMS "${script}" DESTINATION ${destination})
  endforeach()
endfunction()

set(before_imports [[
import signal
# The process unblocks these, so that Ctrl-C during the imports gives no traceback.
signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
# BLAS reads its thread count as NumPy loads.
from face_tracking_ros.core.threads import cap_library_threads
cap_library_threads()
]])
foreach(node camera_node detector_node tracker_node manager_node pipeline_node)
  install_executable(${node} ros.startup.executables ${node} "${before_imports}" lib/${PROJECT_NAME})
endforeach()
install_executable(face-tracking cli.main main "" lib/${PROJECT_NAME} bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # From the build folder: the source folder would hide the generated messages.
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
