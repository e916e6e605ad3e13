# Programs written for version 0.1.0. Never adapt them: if one fails, the library broke its users.
cmake_minimum_required(VERSION 3.22)
project(released LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(pipg 0.1 REQUIRED)
foreach(program quadrotor interface)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE pipg::pipg)
endforeach()
