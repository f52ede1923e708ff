#include "core/names.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "core/text.hpp"

namespace twinfleet::inline core {

std::string name_key(std::string_view name) {
  if (is_ascii(name)) return lower_case(name);
  constexpr auto options =
      static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE | UTF8PROC_LUMP);
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(name.data()),
                                             std::ssize(name), &mapped, options);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  const bool is_utf8 = size >= 0;
  return is_utf8 ? std::string(mapped, mapped + size) : lower_case(name);
}

bool same_name(std::string_view a, std::string_view b) {
  return is_ascii(a) && is_ascii(b) ? equal_ignoring_case(a, b) : name_key(a) == name_key(b);
}

}  // namespace twinfleet::inline core
