// The contract between the driver and a translated module.
// Every module is compiled with this file, so it includes nothing.
#pragma once

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using u64 = unsigned long long;
using u128 = unsigned __int128;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using s128 = __int128;
using f32 = float;
using f64 = double;

constexpr u32 WARP_SIZE = 32;

// ---- What a module gives the driver

struct Thread {
  u32 x, y, z, lane;
};

struct Kernel {
  const char* name;
  void (*body)(const Thread&, char** arguments);
  bool threads_meet;  // at a barrier or in a warp; if not, they need no stacks of their own
  u32 most_threads;
  u32 shared_bytes;
  u32 parameter_count;
  const u32* parameter_sizes;
};

struct Image {
  u32 kernel_count;
  const Kernel* kernels;
  u64 variable_bytes;
  const u8* variables;  // the first values of all `__device__` and `__constant__` variables
};

// ---- What the driver gives a module

struct Triple {
  u32 x, y, z;
};

// The block that is running. There is never more than one.
struct Block {
  Triple index, size, grid_size;
  u64 variables;  // this device's copy of the module's
  u64 workspace;  // where the toolkit keeps a grid's barrier; null unless the launch is cooperative
  u64 shared;
  u32 shared_bytes, dynamic_shared_start;
};

enum class Access { LOAD, STORE, ATOMIC };

// The addresses that one instruction is known to be allowed. It seldom changes its array, so
// most checks are one comparison.
struct Permit {
  u64 start, count;
};

// What the lanes of a warp brought to their latest meeting.
struct Meeting {
  u32 present, nonzero;
  u64 values[WARP_SIZE];
};

extern "C" {
extern Block block;

// These two fault unless the access is allowed. A generic address may also be shared or local.
void check_global(Permit*, u64 address, u32 bytes, Access);
void check_generic(Permit*, u64 address, u32 bytes, Access);
[[noreturn]] void fault_in_shared(u32 offset, u32 bytes, Access);
[[noreturn]] void fault_at_trap();
[[noreturn]] void fault_at_assertion(char** arguments);

u32 meet_block(bool vote);  // gives the number of votes
const Meeting* meet_warp(u32 lanes, u64 value);
void give_way();  // to the other blocks of a cooperative launch
}
