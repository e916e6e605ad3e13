# Programs written for commit 94c4e59. Never adapt them: if one fails, the library broke its users.
cmake_minimum_required(VERSION 3.22)
project(released LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(pipg 0.1 REQUIRED)
add_executable(interface interface.cpp)
target_link_libraries(interface PRIVATE pipg::pipg pipg::formats)
