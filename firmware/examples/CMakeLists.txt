# cmake -S firmware/examples -B build && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(camera LANGUAGES C)

find_package(rcm 0.2 CONFIG QUIET)
if(NOT rcm_FOUND)
    set(RCM_WITH_ALL OFF)
    foreach(part TRIPLE GAIN GROUPED TEMPORAL YUV HELPERS)
        set(RCM_WITH_${part} ON)
    endforeach()
    add_subdirectory(.. rcm)
endif()

find_program(RCM_COMMAND rcm)
add_custom_command(OUTPUT tables.c tables.h
    COMMAND ${RCM_COMMAND} pack --preset micro --layout yuv --temporal --no-measure
        --stored -o tables.c
    VERBATIM)

add_executable(camera camera.c pc_board.c tables.c)
target_include_directories(camera PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(camera PRIVATE rcm::rcm)
