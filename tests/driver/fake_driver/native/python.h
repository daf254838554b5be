// Calls back into the interpreter that loaded the driver.
#pragma once
#include <thread>

// Declared here, since Python's headers may not be installed.
extern "C" {
int PyGILState_Check();
int PyGILState_Ensure();
void PyGILState_Release(int);
void* PyEval_SaveThread();
void PyEval_RestoreThread(void*);
int PyGC_Disable();
int PyGC_Enable();
}

template <class Body>
auto without_gil(Body body) {
  void* const state = PyGILState_Check() ? PyEval_SaveThread() : nullptr;
  const auto result = body();
  if (state) PyEval_RestoreThread(state);
  return result;
}

// A collection could run one of CuPy's destructors, which would call the driver from within.
inline void pause_collector(bool pause) {
  static int pauses;  // the GIL guards both
  static bool was_enabled;
  if (pause && pauses++ == 0) was_enabled = PyGC_Disable();
  if (!pause && --pauses == 0 && was_enabled) PyGC_Enable();
}

// Runs a ctypes callback to its end. That takes another thread: in the main one, Python would
// raise a pending KeyboardInterrupt inside the callback, and ctypes would swallow it.
template <class Callback>
void run_python(Callback callback) {
  without_gil([&] {
    std::thread([&] {
      const int state = PyGILState_Ensure();
      pause_collector(true);
      callback();
      pause_collector(false);
      PyGILState_Release(state);
    }).join();
    return true;
  });
}
