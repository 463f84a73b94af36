# Compiles the live page and its plotting library into the daemon, so that showing it needs no network.
include(${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
find_path(DYGRAPHS_DIR dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)
set(page ${CMAKE_CURRENT_LIST_DIR}/page)
file(GLOB page_files CONFIGURE_DEPENDS ${page}/*.html ${page}/*.css ${page}/*.js ${page}/*.svg)
etalon_embed(etalon_server daemon/server/web/page_file.hpp page_file
  ${page_files} ${DYGRAPHS_DIR}/dygraph.min.js ${DYGRAPHS_DIR}/dygraph.min.css)
