// Streams and events. A task runs only when the host waits for something that depends on it.
// That is as late as CUDA allows, so a program that lacks a wait reads stale data every time.
#pragma once
#include <algorithm>
#include <deque>
#include <functional>
#include <vector>

#include "machine.h"

using Stream = CUstream_st;
using Event = CUevent_st;

// The moment at which a stream has finished so many tasks.
struct Mark {
  Stream* stream = nullptr;
  u64 tasks = 0;
};

struct Task {
  std::function<void()> action;  // empty, if the task only orders others
  std::vector<Mark> after;
};

enum class StreamKind { LEGACY, BLOCKING, NON_BLOCKING };

// Never deleted, so that marks stay good and a stale handle can be told from a live one.
struct CUstream_st {
  int device;
  StreamKind kind;
  bool destroyed = false;
  std::deque<Task> queue = {};
  u64 finished = 0;
  int fruitless_polls = 0;

  Mark end() { return {this, finished + queue.size()}; }
};

struct CUevent_st {
  int device;
  Mark recorded = {};
};

// Those with tasks to run, in the order in which they were last given one.
inline auto& busy_streams = immortal<std::vector<Stream*>>();

inline Stream& legacy_stream(int device) {
  static Stream* streams[MOST_DEVICES];
  if (!streams[device]) streams[device] = new Stream{device, StreamKind::LEGACY};
  return *streams[device];
}

inline Stream& per_thread_stream(int device) {
  static thread_local Stream* streams[MOST_DEVICES];
  if (!streams[device]) streams[device] = new Stream{device, StreamKind::BLOCKING};
  return *streams[device];
}

inline Stream& stream_of(cudaStream_t handle) {
  if (!handle || handle == cudaStreamLegacy) return legacy_stream(current_device);
  if (handle == cudaStreamPerThread) return per_thread_stream(current_device);
  if (handle->destroyed) throw error(cudaErrorInvalidResourceHandle, "the stream was destroyed");
  return *handle;
}

// A device's legacy stream and its blocking streams wait for each other.
inline bool implicitly_ordered(const Stream& one, const Stream& other) {
  return one.device == other.device && one.kind != other.kind &&
         one.kind != StreamKind::NON_BLOCKING && other.kind != StreamKind::NON_BLOCKING;
}

inline void remove_from_busy(Stream* stream) {
  busy_streams.erase(std::find(busy_streams.begin(), busy_streams.end(), stream));
}

inline Mark enqueue(Stream& stream, Task task = {}) {
  for (Stream* other : busy_streams) {
    if (implicitly_ordered(stream, *other)) task.after.push_back(other->end());
  }
  if (!stream.queue.empty()) remove_from_busy(&stream);
  busy_streams.push_back(&stream);
  stream.queue.push_back(std::move(task));
  return stream.end();
}

inline bool reached(Mark mark) { return !mark.stream || mark.stream->finished >= mark.tasks; }

// After a fault, tasks are dropped. Among unordered streams the latest goes first, here and in
// `run_device`, since the order of issue would hide a missing wait.
inline void run_to(Mark mark) {
  while (!reached(mark)) {
    Stream& stream = *mark.stream;
    const Task& task = stream.queue.front();
    std::for_each(task.after.rbegin(), task.after.rend(), run_to);
    try {
      if (task.action && !sticky_fault) task.action();
    } catch (const Error& fault) {
      sticky_fault = fault;
    }
    stream.queue.pop_front();
    ++stream.finished;
    stream.fruitless_polls = 0;
    if (stream.queue.empty()) remove_from_busy(&stream);
  }
}

inline void run_device(int device) {
  const std::vector<Stream*> latest_first(busy_streams.rbegin(), busy_streams.rend());
  for (Stream* stream : latest_first) {
    if (stream->device == device) run_to(stream->end());
  }
}

inline void run_all_devices() {
  while (!busy_streams.empty()) run_to(busy_streams.back()->end());
}

// Waiting for the legacy stream is also waiting for the blocking ones.
inline void run_stream(Stream& stream) {
  run_to(stream.kind == StreamKind::LEGACY ? enqueue(stream) : stream.end());
}

// A query does not hurry the work, but a loop of them must end.
inline bool poll(Mark mark) {
  constexpr int MOST_FRUITLESS_POLLS = 100;
  if (!reached(mark) && ++mark.stream->fruitless_polls > MOST_FRUITLESS_POLLS) run_to(mark);
  return reached(mark);
}
