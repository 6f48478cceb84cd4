# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(solver_loop Fortran)

find_package(polyvof 0.1 REQUIRED)

add_executable(solver_loop solver_loop.f90)
target_link_libraries(solver_loop polyvof::fortran)
