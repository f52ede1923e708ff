# Every finding is logged, and the program goes on: scripts/sanitize fails if there is a log.
# The check of virtual calls needs the type information of libraries that do not export it.
set(TWINFLEET_SANITIZERS -fsanitize=address,undefined -fno-sanitize=vptr,function)
# These keep Eigen's small functions from being inlined, which slows the fits 17 times. The libraries that parse keep them.
set(TWINFLEET_POINTER_CHECKS null,alignment,pointer-overflow,object-size)
add_compile_options(${TWINFLEET_SANITIZERS} -fno-sanitize=${TWINFLEET_POINTER_CHECKS} -Wno-pass-failed)
add_compile_options(-O2 -gline-tables-only -fno-omit-frame-pointer)
add_compile_definitions(TWINFLEET_SANITIZE _GLIBCXX_ASSERTIONS)
add_link_options(${TWINFLEET_SANITIZERS})
