etalon_library(etalon_model synth/model)
target_link_libraries(etalon_model PUBLIC fmt::fmt PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)

etalon_library(etalon_synth synth/design synth/identify synth/measure synth/verdict synth/files synth/plot)
etalon_expose(etalon_synth synth/numerics synth/fit synth/trim)
target_link_libraries(etalon_synth
  PUBLIC etalon_model
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:FastFloat::fast_float>
          PkgConfig::Cairo PkgConfig::Containers PkgConfig::Fftw PkgConfig::Hdf5 PkgConfig::Highway Threads::Threads)

# The fit, the trim and their numerics are part of that library, but are compiled with options of their own. Eigen and Highway
# rely on their temporaries being optimised away, and are otherwise so slow that a scan would take minutes.
add_library(etalon_fit OBJECT)
etalon_sources(etalon_fit ${CMAKE_CURRENT_SOURCE_DIR}/numerics ${CMAKE_CURRENT_SOURCE_DIR}/fit ${CMAKE_CURRENT_SOURCE_DIR}/trim)
target_include_directories(etalon_fit PRIVATE $<TARGET_PROPERTY:etalon_synth,INCLUDE_DIRECTORIES>)
target_link_libraries(etalon_fit PRIVATE etalon_model Eigen3::Eigen PkgConfig::Fftw PkgConfig::Highway)
target_sources(etalon_synth PRIVATE $<TARGET_OBJECTS:etalon_fit>)
target_compile_options(etalon_fit PRIVATE $<$<CONFIG:Debug>:-O1>)
if(ETALON_SANITIZE STREQUAL thread)
  # A fit runs on one thread, and shares only FFTW's planner, whose lock the sanitizer still sees.
  target_compile_options(etalon_fit PRIVATE -fno-sanitize=thread)
elseif(ETALON_SANITIZE)
  # These watch every temporary. Bounds, the heap, arithmetic and Eigen's own assertions are still checked.
  target_compile_options(etalon_fit PRIVATE
    -fno-sanitize=null,alignment,vptr,object-size,pointer-overflow -fno-sanitize-address-use-after-scope)
endif()
