# A project of its own, as a user of the installed library would write it.
cmake_minimum_required(VERSION 3.25)
project(LibraryUser LANGUAGES CXX)
find_package(Etalon 0.1 REQUIRED)
add_executable(library_user main.cpp)
target_link_libraries(library_user PRIVATE Etalon::synth)
