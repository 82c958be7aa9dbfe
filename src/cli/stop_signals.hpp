// How the command answers Ctrl-C, SIGTERM and the loss of its terminal.
#pragma once

#include <functional>

namespace loopsynth {

/// Whether a signal has asked the work under with_stop_signals() to stop.
bool stop_requested();

/// Returns work(), unless a signal comes. The work then has time to save its best design, after
/// which the process dies of that signal: only so does a shell know to end its loop or script.
/// A second signal does not wait.
int with_stop_signals(const std::function<int()>& work);

}  // namespace loopsynth
