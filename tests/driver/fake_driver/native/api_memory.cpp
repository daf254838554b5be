// Entry points that allocate, fill and copy memory.
#include "memory.h"
#include "streams.h"

static u64& bytes_used(int owner) {
  return owner == HOST ? counts.pinned : counts.memory_used[owner];
}

static u64 bytes_free(int owner) {
  const u64 limit = owner == HOST ? settings.pinned_memory : settings.memory;
  return limit - std::min(limit, bytes_used(owner));
}

static void* allocate_within_limit(u64 bytes, int owner) {
  if (bytes == 0) return nullptr;
  if (bytes > bytes_free(owner)) throw error(cudaErrorMemoryAllocation, "out of memory");
  void* start = allocate(bytes, owner);
  bytes_used(owner) += bytes;
  counts.allocations += owner != HOST;
  return start;
}

// Freeing waits for the work that might use the memory. It succeeds even after a fault.
static void free_when_idle(void* start, bool pinned) {
  if (!start) return;
  const Allocation* found = allocation_at(start);
  if (!found || found->start != u64(start) || (found->owner == HOST) != pinned) {
    throw error(cudaErrorInvalidValue, "%p is not an allocation that this call can free", start);
  }
  pinned ? run_all_devices() : run_device(found->owner);
  bytes_used(found->owner) -= found->bytes;
  release(start);
}

// One end of a copy.
struct Range {
  const void* start;
  u64 bytes;
  bool pageable;
  int owner;

  Range(const void* start, u64 bytes) : start(start), bytes(bytes) {
    const Allocation* found = allocation_at(start);
    if (found && !found->holds(u64(start), bytes)) {
      throw error(cudaErrorInvalidValue, "%llu bytes at %p are out of bounds", bytes, start);
    }
    pageable = !found;
    owner = found ? found->owner : HOST;
  }

  // A stream of another device is not waited for when memory is freed.
  void check_still_allocated() const {
    if (!pageable) reach(std::max(owner, 0), u64(start), bytes, "a copy or fill");
  }
};

// In the legacy stream, a copy between devices is ordered with the legacy streams of both.
static void enqueue_between_devices(Stream& stream, Task copy, int one, int other) {
  copy.after = {enqueue(legacy_stream(one)), enqueue(legacy_stream(other))};
  const Mark copied = enqueue(stream, std::move(copy));
  for (int device : {one, other}) enqueue(legacy_stream(device), {nullptr, {copied}});
}

// Follows "API synchronization behavior" in the runtime's manual.
static void copy(void* to, const void* from, u64 bytes, Stream& stream, bool synchronous) {
  if (bytes == 0) return;
  const Range target(to, bytes), source(from, bytes);
  const bool to_host = target.owner == HOST, from_host = source.owner == HOST;
  if (from_host && !to_host) counts.uploaded += bytes;
  if (to_host && !from_host) counts.downloaded += bytes;
  if (synchronous && (to_host || from_host)) ++counts.waits;

  if (source.pageable && !to_host) {  // it is read now, and arrives later
    if (synchronous) run_stream(stream);
    enqueue(stream, {[=, staged = std::string(static_cast<const char*>(from), bytes)] {
      target.check_still_allocated();
      memcpy(to, staged.data(), bytes);
    }});
    return;
  }
  const Task task = {[=] {
    target.check_still_allocated();
    source.check_still_allocated();
    memmove(to, from, bytes);
  }};
  if (to_host || from_host) {
    const Mark copied = enqueue(stream, task);
    if (synchronous || target.pageable || (to_host && from_host)) run_to(copied);
  } else if (target.owner != source.owner && stream.kind == StreamKind::LEGACY) {
    enqueue_between_devices(stream, task, target.owner, source.owner);
  } else {
    enqueue(stream, task);
  }
}

extern "C" {

cudaError_t cudaMalloc(void** start, size_t bytes) {
  return on_device([&] { *start = allocate_within_limit(bytes, current_device); });
}

cudaError_t cudaHostAlloc(void** start, size_t bytes, unsigned) {
  return on_device([&] { *start = allocate_within_limit(bytes, HOST); });
}

cudaError_t cudaFree(void* start) {
  return locked([&] {
    enter_context(current_device);  // `cudaFree(0)` is the customary way to get one
    free_when_idle(start, /*pinned=*/false);
  });
}

cudaError_t cudaFreeHost(void* start) {
  return locked([&] { free_when_idle(start, /*pinned=*/true); });
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return on_device([&] {
    *free = bytes_free(current_device);
    *total = settings.memory;
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return locked([&] {
    require_device(0);
    const Allocation* found = allocation_at(pointer);
    void* const address = const_cast<void*>(pointer);
    if (!found) {
      *attributes = {cudaMemoryTypeUnregistered, cudaInvalidDeviceId, nullptr, address};
    } else if (found->owner == HOST) {
      *attributes = {cudaMemoryTypeHost, current_device, address, address};
    } else {
      *attributes = {cudaMemoryTypeDevice, found->owner, address, nullptr};
    }
  });
}

cudaError_t cudaMemsetAsync(void* start, int value, size_t bytes, cudaStream_t stream) {
  return on_device([&] {
    if (bytes == 0) return;
    const Range range(start, bytes);
    if (range.pageable) throw error(cudaErrorInvalidValue, "%p is not device memory", start);
    enqueue(stream_of(stream), {[=] {
      range.check_still_allocated();
      memset(start, value, bytes);
    }});
  });
}

cudaError_t cudaMemset(void* start, int value, size_t bytes) {
  return cudaMemsetAsync(start, value, bytes, cudaStreamLegacy);
}

// Addresses are unified, so they alone tell the direction and the devices.
cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind) {
  return on_device([&] { copy(to, from, bytes, stream_of(nullptr), /*synchronous=*/true); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind,
                            cudaStream_t stream) {
  return on_device([&] { copy(to, from, bytes, stream_of(stream), /*synchronous=*/false); });
}

cudaError_t cudaMemcpyPeer(void* to, int, const void* from, int, size_t bytes) {
  return cudaMemcpy(to, from, bytes, cudaMemcpyDefault);
}

cudaError_t cudaMemcpyPeerAsync(void* to, int, const void* from, int, size_t bytes,
                                cudaStream_t stream) {
  return cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream);
}

cudaError_t cudaDeviceCanAccessPeer(int* can, int device, int peer) {
  return unlocked([&] {
    require_device(device);
    require_device(peer);
    *can = settings.peers_connected && device != peer;
  });
}

cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned) {
  return on_device([&] {
    require_device(peer);
    if (!settings.peers_connected) {
      throw error(cudaErrorPeerAccessUnsupported, "the devices are not connected");
    }
    peer_enabled[current_device][peer] = true;
  });
}

}  // extern "C"
