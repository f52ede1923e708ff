#include "engine/worker.hpp"
#include "support/support.hpp"

namespace twinfleet {

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "twinfleet-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no temporary folder");
  folder_ = pattern;
}

Scratch::~Scratch() { std::filesystem::remove_all(folder_); }

Path Scratch::write(const Path& name, std::string_view bytes) const {
  write_file(folder_ / name, bytes);
  return folder_ / name;
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return describe(error.problem()) + ". " + error.problem().remedy;
  }
  return "";
}

}  // namespace twinfleet

int main(int argc, char** argv) {
  if (twinfleet::started_as_worker({argv, static_cast<std::size_t>(argc)})) {
    twinfleet::serve_as_worker(twinfleet::test_handlers());
  }
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
