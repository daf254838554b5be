// Device and pinned memory. Both lie on the host's heap; a table says whose each byte is.
#pragma once
#include <cstdlib>
#include <cstring>
#include <map>
#include <vector>

#include "machine.h"

constexpr int HOST = -1;  // the owner of pinned memory
constexpr u64 ALIGNMENT = 512;
constexpr u8 POISON = 0x5b;  // fresh memory is not zero on a GPU either

struct Allocation {
  u64 start, bytes;
  int owner;

  bool holds(u64 address, u64 count) const {
    return address - start < bytes && count <= start + bytes - address;
  }
};

inline auto& allocations = immortal<std::map<u64, Allocation>>();
inline auto& permits = immortal<std::vector<Permit*>>();
inline bool peer_enabled[MOST_DEVICES][MOST_DEVICES];

// Null for pageable memory.
inline const Allocation* allocation_at(u64 address) {
  auto next = allocations.upper_bound(address);
  if (next == allocations.begin()) return nullptr;
  const Allocation& nearest = (--next)->second;
  return nearest.holds(address, 1) ? &nearest : nullptr;
}

inline const Allocation* allocation_at(const void* address) { return allocation_at(u64(address)); }

inline void grant(Permit* permit, const Allocation& allocation, u32 access_bytes) {
  if (permit->count == 0) permits.push_back(permit);
  *permit = {allocation.start, allocation.bytes - access_bytes + 1};
}

inline void revoke_permits() {
  for (Permit* permit : permits) *permit = {};
  permits.clear();
}

inline void* allocate(u64 bytes, int owner) {
  void* start;
  if (posix_memalign(&start, ALIGNMENT, bytes)) {
    throw error(cudaErrorMemoryAllocation, "the host is out of memory");
  }
  allocations[u64(start)] = {u64(start), bytes, owner};
  return memset(start, POISON, bytes);
}

inline void release(void* start) {
  revoke_permits();
  allocations.erase(u64(start));
  free(start);
}

inline bool is_peer(int device, int owner) {
  return settings.peers_connected && peer_enabled[device][owner];
}

// The allocation that a device may use for an access, or an error that says why there is none.
inline const Allocation& reach(int device, u64 address, u64 bytes, const char* access) {
  const Allocation* found = allocation_at(address);
  if (!found || !found->holds(address, bytes)) {
    throw error(cudaErrorIllegalAddress, "%s of %llu bytes at %#llx is out of bounds", access,
                bytes, address);
  }
  if (found->owner != HOST && found->owner != device && !is_peer(device, found->owner)) {
    throw error(cudaErrorIllegalAddress, "%s at %#llx is in the memory of device %d", access,
                address, found->owner);
  }
  return *found;
}
