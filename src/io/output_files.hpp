// Changes the files of an output folder, all or none. output_folder.hpp decides which.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "loopsynth/moved_file.hpp"

namespace loopsynth {

struct OutputFile {
  std::filesystem::path name;  ///< Relative to the output folder.
  std::string text;
};

/// What becomes of a folder's old files. The names are relative to the folder.
struct OldFiles {
  std::vector<std::filesystem::path> moved;   ///< These go to a new, numbered folder in earlier/.
  std::vector<std::filesystem::path> copied;  ///< These stay, and that folder gets a copy.
  std::vector<std::filesystem::path> removed;
};

/// Makes a folder if it is missing, and keeps other runs waiting for it while the lock lives.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  int descriptor_ = -1;
};

/// One run's turn at an output folder, under its lock. Its functions throw IoError.
class FolderUpdate {
 public:
  explicit FolderUpdate(std::filesystem::path folder);
  FolderUpdate(const FolderUpdate&) = delete;
  FolderUpdate& operator=(const FolderUpdate&) = delete;
  ~FolderUpdate();

  /// Writes a file in full under a hidden name, so that a full disk shows before anything changes.
  void stage(const OutputFile& file);

  /// Takes the old files away, and then renames the staged ones into place, over any file that is
  /// still there. A rename that fails puts the old files back.
  std::vector<MovedFile> commit(const OldFiles& old);

 private:
  std::filesystem::path hidden_name();
  /// False if it was there already.
  bool make_subfolder(const std::filesystem::path& subfolder);
  void move(const std::filesystem::path& from, const std::filesystem::path& to);
  std::filesystem::path make_earlier_folder();
  std::vector<MovedFile> set_aside(const OldFiles& old);
  void sync_folders() const;
  void undo();

  std::filesystem::path folder_;
  FolderLock lock_;
  std::filesystem::path staging_;  ///< A hidden folder, which goes with all that is left in it.
  int hidden_names_ = 0;
  std::vector<MovedFile> staged_;
  std::vector<MovedFile> renames_;           ///< Those of the commit so far.
  std::vector<std::filesystem::path> made_;  ///< The folders that the commit has made so far.
};

/// Whether the name is taken by anything but a real folder.
bool is_file_or_link(const std::filesystem::path& place);

/// Throws IoError. Returns false, and writes nothing, if the name is taken, even by a broken link.
bool write_new_file(const std::filesystem::path& file, const std::string& text);

/// Makes the folder, and throws IoError unless files can be made in it.
void require_writable(const std::filesystem::path& folder);

}  // namespace loopsynth
