# Every finding is logged, and the program goes on: scripts/sanitize fails if there is a log.
# The check of virtual calls needs the type information of libraries that do not export it.
set(TWINFLEET_SANITIZERS -fsanitize=address,undefined -fno-sanitize=vptr,function)
add_compile_options(${TWINFLEET_SANITIZERS} -O2 -gline-tables-only -fno-omit-frame-pointer)
add_compile_definitions(TWINFLEET_SANITIZE _GLIBCXX_ASSERTIONS)
add_link_options(${TWINFLEET_SANITIZERS})
