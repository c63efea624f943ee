// Lets a testbench try something and go back. A copy of the process goes on reading the script, and once that has
// ended, the original reads on from there.
#pragma once
#include <cstdio>
#include <sys/wait.h>
#include <unistd.h>

// With a buffer, each of the two would take lines that are the other's.
inline const int UNBUFFERED = std::setvbuf(stdin, nullptr, _IONBF, 0);
// The exit status of a branch that has run to its end.
inline const int THROUGH = 42;

inline void bistgen_branch() {
  std::fflush(stdout);
  const pid_t copy = fork();
  if (copy == 0) return;
  int status = 0;
  if (copy < 0 || waitpid(copy, &status, 0) != copy) {
    std::perror("a branch of the simulation");
    _exit(2);
  }
  if (!WIFEXITED(status) || WEXITSTATUS(status) != THROUGH) _exit(1);
}

inline void bistgen_end_branch() {
  std::fflush(stdout);
  _exit(THROUGH);
}
