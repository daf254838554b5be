// Entry points that no real driver has, for fake_driver's own Python.
#include "launch.h"
#include "streams.h"

struct Extent {
  u64 start, bytes;
};

extern "C" {

// Queues `run(ticket)` as if it were a kernel that uses the given memory.
cudaError_t fake_launch_python(const char* name, cudaStream_t handle, bool (*run)(u64 ticket),
                               u64 ticket, const Extent* extents, int extent_count) {
  return on_device([&] {
    Stream& stream = stream_of(handle);
    if (stream.device != current_device) {
      throw error(cudaErrorInvalidResourceHandle, "%s is given a stream of another device", name);
    }
    const std::vector<Extent> used(extents, extents + extent_count);
    count_launch();
    enqueue(stream, {[=, name = std::string(name), device = stream.device] {
      try {
        for (const Extent& extent : used) reach(device, extent.start, extent.bytes, "an array");
        bool succeeded = false;
        run_python([&] { succeeded = run(ticket); });
        if (!succeeded) throw error(cudaErrorLaunchFailure, "NumPy raised an exception");
      } catch (const Error& fault) {
        throw in_kernel(name.c_str(), device, fault);
      }
    }});
  });
}

void fake_connect_peers(bool connected) {
  locked([&] {
    run_all_devices();
    revoke_permits();
    settings.peers_connected = connected;
  });
}

// Queued work runs first, lest it bring a fault of its own later.
void fake_clear_fault() {
  locked([] {
    run_all_devices();
    sticky_fault = {};
  });
}

// Destructors still call the driver while Python shuts down, when no callback can run any more.
void fake_drop_queued_work() {
  locked([] {
    for (Stream* stream : busy_streams) {
      for (Task& task : stream->queue) task.action = nullptr;
    }
  });
}

}  // extern "C"
