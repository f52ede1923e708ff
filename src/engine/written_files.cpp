#include "engine/written_files.hpp"

#include <fmt/format.h>

namespace twinfleet::inline engine {
namespace {

constexpr std::string_view edited_tag = "edited-";
constexpr std::string_view out_of_date_tag = "out-of-date";

Path edited_name(const Path& file, std::uint64_t hash) {
  return tagged(file, fmt::format("{}{:08x}", edited_tag, hash >> 32U));
}

/// A link to the file is the file.
Path true_path(const Path& file) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(file));
}

}  // namespace

Path tagged(const Path& file, std::string_view tag) {
  return Path(file).replace_extension(fmt::format(".{}{}", tag, file.extension().string()));
}

Path untagged(const Path& file) {
  const std::string tag = file.stem().extension();
  const std::string_view name = tag.empty() ? "" : std::string_view(tag).substr(1);
  if (name != new_tag && name != out_of_date_tag && !name.starts_with(edited_tag)) return file;
  return untagged(file.parent_path() / (file.stem().stem() += file.extension()));
}

WrittenFiles::WrittenFiles(const Path& folder, Journal* journal)
    : folder_(std::filesystem::absolute(folder / "").lexically_normal()), journal_(journal) {}

/// By its place in the folder, which may be moved or copied.
std::uint64_t WrittenFiles::key_of(const Path& file) const {
  return hash_bytes(std::filesystem::absolute(file).lexically_normal().lexically_relative(folder_).native());
}

std::optional<FileDigest> WrittenFiles::as_written(const Path& file) const {
  if (journal_ == nullptr) return std::nullopt;
  const std::optional<FileDigest> written = journal_->written(key_of(file));
  // The first release noted its outputs among the files that it had hashed.
  if (!written) return is_input(file) ? std::nullopt : journal_->released_digest(file);
  return written->hash == 0 ? std::nullopt : written;
}

FileDigest WrittenFiles::digest(const Path& file) const {
  const std::optional<FileStamp> stamp = stamp_of(file);
  if (!stamp) return {};
  const std::optional<FileDigest> written = as_written(file);
  return written && written->stamp == stamp ? *written : digest_of(file);
}

WrittenFiles::State WrittenFiles::state_of(const Path& file) const {
  const std::optional<FileStamp> stamp = stamp_of(file);
  if (!stamp) return State::absent;
  // A node that loses power can leave an empty file, which holds nobody's work.
  if (stamp->size == 0) return State::ours;
  if (const std::optional<FileDigest> written = as_written(file))
    return digest(file).hash == written->hash ? State::ours : State::changed;
  return recognises && recognises(file) ? State::ours : State::unrecorded;
}

void WrittenFiles::add_input(const Path& file) {
  if (!file.empty()) inputs_.insert(true_path(file));
}

bool WrittenFiles::is_input(const Path& file) const {
  return !inputs_.empty() && stamp_of(file) && inputs_.contains(true_path(file));
}

void WrittenFiles::set_aside(const Path& file) {
  const Path copy = edited_name(file, digest(file).hash);
  // A copy, so that the file stays in its place if the run is stopped before it is replaced.
  AtomicFile draft(copy);
  std::filesystem::copy_file(file, draft.draft(), std::filesystem::copy_options::overwrite_existing);
  draft.sync();
  draft.commit();
  kept_.insert(copy);
}

void WrittenFiles::make_room(const Path& file) {
  if (is_input(file))
    throw Error{{file, "", "the results would replace this input",
                 "Move it, or choose another output folder.", Blame::surroundings}};
  if (state_of(file) > State::ours) set_aside(file);
}

void WrittenFiles::note_written(const Path& file, const FileDigest& digest) {
  if (journal_ != nullptr) journal_->note_written(key_of(file), digest);
  if (digest.hash == 0) return;
  if (const Path copy = edited_name(file, digest.hash); this->digest(copy).hash == digest.hash) {
    std::filesystem::remove(copy);
    kept_.erase(copy);
  }
  remove(tagged(file, out_of_date_tag));
}

void WrittenFiles::write(const Path& file, std::string_view bytes) {
  if (digest(file).hash != hash_bytes(bytes)) {
    make_room(file);
    write_file(file, bytes);
  }
  note_written(file, digest(file));
}

void WrittenFiles::remove(const Path& file) {
  if (state_of(file) != State::ours || is_input(file)) return;
  std::filesystem::remove(file);
  note_written(file, {});
}

void WrittenFiles::discard(const Path& file) {
  if (!stamp_of(file) || is_input(file)) return;
  make_room(file);
  std::filesystem::remove(file);
  note_written(file, {});
}

void WrittenFiles::remove_all_in(const Path& folder) {
  for (const Path& file : files_in(folder)) remove(file);
  std::error_code not_empty;
  std::filesystem::remove(folder, not_empty);
}

void WrittenFiles::retire(const Path& file) {
  if (stamp_of(file) && untagged(file) == file) move(file, tagged(file, out_of_date_tag));
}

void WrittenFiles::move(const Path& from, const Path& to) {
  if (is_input(from)) return;
  const std::optional<FileDigest> written = as_written(from);
  make_room(to);
  std::filesystem::rename(from, to);
  if (journal_ == nullptr) return;
  journal_->note_written(key_of(to), written.value_or(FileDigest{}));
  journal_->note_written(key_of(from), {});
}

}  // namespace twinfleet::inline engine
