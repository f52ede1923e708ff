cmake_minimum_required(VERSION 3.22)
project(bores LANGUAGES CXX)

find_package(twinfleet 0.1 REQUIRED)
add_executable(bores bores.cpp)
target_link_libraries(bores PRIVATE twinfleet::twinfleet)
