# The report's page is bundled with npm's packages, and built into the program.
set(TWINFLEET_PAGE "" CACHE PATH "A folder with page.js.inc and page.css.inc from another build, where there is no npm")

function(twinfleet_embed_page target)
  set(folder ${TWINFLEET_PAGE})
  if(NOT folder)
    find_program(NODE NAMES node nodejs REQUIRED)
    find_program(NPM npm REQUIRED)
    set(folder ${PROJECT_BINARY_DIR}/page)
    set(installed ${PROJECT_SOURCE_DIR}/node_modules/.package-lock.json)
    file(MAKE_DIRECTORY ${folder})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/report/page/*)
    add_custom_command(OUTPUT ${installed} DEPENDS ${PROJECT_SOURCE_DIR}/package-lock.json
                       COMMAND ${NPM} ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error
                       WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} VERBATIM)
    add_custom_command(OUTPUT ${folder}/page.js.inc ${folder}/page.css.inc
                       DEPENDS ${installed} ${sources} ${PROJECT_SOURCE_DIR}/scripts/bundle-page.mjs
                       COMMAND ${NODE} ${PROJECT_SOURCE_DIR}/scripts/bundle-page.mjs ${folder} VERBATIM)
  endif()
  target_sources(${target} PRIVATE ${folder}/page.js.inc ${folder}/page.css.inc)
  target_include_directories(${target} PRIVATE ${folder})
endfunction()
