# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(solver_loop CXX)
set(CMAKE_CXX_STANDARD 11)

find_package(polyvof 0.1 REQUIRED)

add_executable(solver_loop solver_loop.cpp)
target_link_libraries(solver_loop polyvof::polyvof)

add_executable(solver_loop_static solver_loop.cpp)
target_link_libraries(solver_loop_static polyvof::static)
