#include "io/output_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdlib>
#include <set>
#include <thread>

#include "io/text_file.hpp"
#include "model/decimal.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

void require_no_error(const std::error_code& error, std::string_view action, const fs::path& file) {
  if (error) throw IoError(fmt::format("cannot {} {}: {}", action, file.string(), error.message()));
}

/// Closes a file. Some file systems report a failed write only then.
void close_or_fail(int descriptor, bool good, const fs::path& shown) {
  std::string cause = good ? "" : last_error();
  if (descriptor >= 0 && close(descriptor) != 0 && good) cause = last_error();
  if (!cause.empty()) throw IoError(fmt::format("cannot write {}: {}", shown.string(), cause));
}

int create_file(const fs::path& file) {
  return open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

/// The disk starts on the text at once, and works while the next file is written.
void write_and_close(int descriptor, const std::string& text, const fs::path& shown) {
  bool good = descriptor >= 0;
  for (std::string_view rest = text; good && !rest.empty();) {
    const ssize_t written = write(descriptor, rest.data(), rest.size());
    good = written > 0 || errno == EINTR;
    if (written > 0) rest.remove_prefix(written);
  }
#ifdef SYNC_FILE_RANGE_WRITE
  if (good) sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
  close_or_fail(descriptor, good, shown);
}

void flush_to_disk(const fs::path& file, const fs::path& shown) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
  bool flushed = false;
#ifdef F_FULLFSYNC
  // On macOS fsync stops at the drive's cache, but not every file system there takes this.
  flushed = descriptor >= 0 && fcntl(descriptor, F_FULLFSYNC) == 0;
#endif
  close_or_fail(descriptor, flushed || (descriptor >= 0 && fsync(descriptor) == 0), shown);
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  require_no_error(error, "make the folder", folder);
}

int open_folder(const fs::path& folder) {
  return open((folder / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/// A rename survives a power cut only once its folder is synced. Some file systems cannot sync one,
/// and a folder that cannot be read cannot be opened for it.
void sync_folder(const fs::path& folder) {
  const int descriptor = open_folder(folder);
  if (descriptor < 0) return;
  const bool failed =
      fsync(descriptor) != 0 && (errno == EIO || errno == ENOSPC || errno == EDQUOT);
  const std::string cause = last_error();
  close(descriptor);
  if (failed) throw IoError(fmt::format("cannot write in {}: {}", folder.string(), cause));
}

/// Makes a `link` that will stand for the folder's file `name` once it is in earlier/N/. False
/// where there can be none, as for a folder or on FAT.
bool link_for_earlier(const fs::path& folder, const fs::path& name, const fs::path& link) {
  std::error_code error;
  const fs::path target = fs::read_symlink(folder / name, error);
  if (error) {
    fs::create_hard_link(folder / name, link, error);
  } else {
    // A relative symbolic link must lead to the same file from its new place.
    const fs::path home = name.parent_path();
    fs::create_symlink(home.lexically_relative("earlier/N" / home) / target, link, error);
  }
  return !error;
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder) {
  make_folder(folder);
  descriptor_ = open_folder(folder);
  try {
    // Where the file system has no locks, writing without one is better than losing the result.
    while (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
      check_stop();
    }
  } catch (const Stopped&) {
    close(descriptor_);
    throw;
  }
}

FolderLock::~FolderLock() {
  // Closing alone would leave the lock with any child that was forked meanwhile.
  flock(descriptor_, LOCK_UN);
  close(descriptor_);
}

FolderUpdate::FolderUpdate(fs::path folder) : folder_(std::move(folder)), lock_(folder_) {
  std::string name = folder_ / ".loopsynth-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    throw IoError(fmt::format("cannot write in {}: {}", folder_.string(), last_error()));
  staging_ = name;
}

FolderUpdate::~FolderUpdate() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
}

fs::path FolderUpdate::hidden_name() {
  return staging_ / std::to_string(++hidden_names_);
}

void FolderUpdate::stage(const OutputFile& file) {
  const MovedFile& staged = staged_.emplace_back(MovedFile{hidden_name(), folder_ / file.name});
  write_and_close(create_file(staged.from), file.text, staged.to);
}

bool FolderUpdate::make_subfolder(const fs::path& subfolder) {
  std::error_code error;
  const bool made = !subfolder.empty() && fs::create_directory(subfolder, error);
  require_no_error(error, "make the folder", subfolder);
  if (made) made_.push_back(subfolder);
  return made;
}

void FolderUpdate::move(const fs::path& from, const fs::path& to) {
  make_subfolder(to.parent_path());
  std::error_code error;
  fs::rename(from, to, error);
  const bool staged = from.parent_path() == staging_;
  require_no_error(error, staged ? "write" : "move", staged ? to : from);
  renames_.push_back({from, to});
}

fs::path FolderUpdate::make_earlier_folder() {
  std::error_code error;
  // A file or a link of that name is the user's, and a link may lead to another file system.
  fs::path earlier = folder_ / "earlier";
  for (int other = 2; is_file_or_link(earlier); ++other)
    earlier = folder_ / fmt::format("earlier-{}", other);
  make_subfolder(earlier);
  std::int64_t number = 0;
  for (const fs::path& entry : fs::directory_iterator(earlier, error))
    number = std::max<std::int64_t>(number, decimal<int>(entry.filename().string()).value_or(0));
  // Only a folder that this run has made itself is sure to be empty.
  for (;;) {
    fs::path numbered = earlier / fmt::format("{:03}", ++number);
    if (!is_file_or_link(numbered) && make_subfolder(numbered)) return numbered;
  }
}

std::vector<MovedFile> FolderUpdate::set_aside(const OldFiles& old) {
  if (old.moved.empty()) return {};
  const fs::path earlier = make_earlier_folder();
  std::error_code error;
  for (const fs::path& name : old.copied) {
    const fs::path copy = hidden_name();
    fs::copy_file(folder_ / name, copy, error);
    require_no_error(error, "copy", folder_ / name);
    flush_to_disk(copy, earlier / name);
    move(copy, earlier / name);
  }
  // The originals go only once all are linked, so that a crash leaves a result whole in one place.
  std::vector<MovedFile> moved;
  std::vector<fs::path> linked;
  for (const fs::path& name : old.moved) {
    const MovedFile& file = moved.emplace_back(MovedFile{folder_ / name, earlier / name});
    const fs::path link = hidden_name();
    const bool has_link = link_for_earlier(folder_, name, link);
    move(has_link ? link : file.from, file.to);
    if (has_link) linked.push_back(file.from);
  }
  sync_folders();
  for (const fs::path& original : linked) move(original, hidden_name());
  return moved;
}

void FolderUpdate::sync_folders() const {
  std::set<fs::path> changed;
  for (const fs::path& subfolder : made_) changed.insert(subfolder.parent_path());
  for (const MovedFile& rename : renames_)
    changed.insert({rename.from.parent_path(), rename.to.parent_path()});
  changed.erase(staging_);
  for (const fs::path& place : changed) sync_folder(place);
}

void FolderUpdate::undo() {
  std::error_code error;
  for (; !renames_.empty(); renames_.pop_back())
    fs::rename(renames_.back().to, renames_.back().from, error);
  for (; !made_.empty(); made_.pop_back()) rmdir(made_.back().c_str());
}

std::vector<MovedFile> FolderUpdate::commit(const OldFiles& old) {
  for (const MovedFile& file : staged_) flush_to_disk(file.from, file.to);
  std::vector<MovedFile> moved;
  try {
    moved = set_aside(old);
    for (const fs::path& name : old.removed) move(folder_ / name, hidden_name());
    for (const MovedFile& file : staged_) move(file.from, file.to);
  } catch (...) {
    undo();
    throw;
  }
  sync_folders();
  // A subfolder such as front/ goes if it has been emptied.
  for (const std::vector<fs::path>* names : {&old.moved, &old.removed}) {
    for (const fs::path& name : *names) {
      if (name.has_parent_path()) rmdir((folder_ / name.parent_path()).c_str());
    }
  }
  return moved;
}

bool is_file_or_link(const fs::path& place) {
  std::error_code error;
  const fs::file_status status = fs::symlink_status(place, error);
  return fs::exists(status) && !fs::is_directory(status);
}

bool write_new_file(const fs::path& file, const std::string& text) {
  make_folder(file.parent_path());
  const int descriptor = create_file(file);
  if (descriptor < 0 && errno == EEXIST) return false;
  try {
    write_and_close(descriptor, text, file);
  } catch (const IoError&) {
    if (descriptor >= 0) unlink(file.c_str());
    throw;
  }
  return true;
}

void require_writable(const fs::path& folder) {
  make_folder(folder);
  if (access(folder.c_str(), W_OK | X_OK) != 0) {
    throw IoError(fmt::format("cannot write in {}: {}", folder.string(), last_error()));
  }
}

}  // namespace loopsynth
