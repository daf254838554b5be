// What translated code calls for the instructions that do not fit in one expression.
#pragma once
#include "kernel.h"

#define INLINE static inline __attribute__((always_inline))

// ---- Memory

INLINE bool allows(const Permit& permit, u64 address, u32 bytes) {
  return __builtin_expect(address - permit.start < permit.count && address % bytes == 0, true);
}

INLINE u64 in_global(Permit& permit, u64 address, u32 bytes, Access access) {
  if (!allows(permit, address, bytes)) check_global(&permit, address, bytes, access);
  return address;
}

INLINE u64 in_generic(Permit& permit, u64 address, u32 bytes, Access access) {
  if (!allows(permit, address, bytes)) check_generic(&permit, address, bytes, access);
  return address;
}

INLINE u64 in_shared(u32 offset, u32 bytes, Access access) {
  if (u64(offset) + bytes > block.shared_bytes || offset % bytes) {
    fault_in_shared(offset, bytes, access);
  }
  return block.shared + offset;
}

// ---- Integers

// x86 traps on a division by zero, and on the least number divided by -1. A GPU does not.
template <class T>
INLINE T quotient(T a, T b) {
  return b == 0 ? T(-1) : b < 0 && b == T(-1) ? -a : a / b;
}

template <class T>
INLINE T modulo(T a, T b) {
  return b == 0 ? T(-1) : b < 0 && b == T(-1) ? 0 : a % b;
}

template <class T>
static T extract_field(T value, u8 start, u8 length) {
  if (length == 0) return 0;
  const int spare = 128 - (length < 64 ? length : 64);
  const u128 field = u128(s128(value) >> (start < 64 ? start : 64)) << spare;
  return T(-1) < 0 ? s128(field) >> spare : field >> spare;
}

static inline u64 insert_field(u64 field, u64 into, u8 start, u8 length) {
  if (start >= 64) return into;
  const u64 mask = (length < 64 ? (1ULL << length) - 1 : ~0ULL) << start;
  return (into & ~mask) | (field << start & mask);
}

static inline u64 reverse_bits(u64 value, int width) {
  u64 reversed = 0;
  for (int bit = 0; bit < width; ++bit) reversed = reversed << 1 | (value >> bit & 1);
  return reversed;
}

static inline u32 permute_bytes(u32 low, u32 high, u32 selectors) {
  const u64 bytes = u64(high) << 32 | low;
  u32 result = 0;
  for (int place = 0; place < 4; ++place, selectors >>= 4) {
    const s8 byte = bytes >> 8 * (selectors & 7);
    const bool sign_only = selectors & 8;
    result |= u32(u8(sign_only ? byte >> 7 : byte)) << 8 * place;
  }
  return result;
}

// ---- Floats

INLINE f32 flush_subnormal(f32 value) {
  return __builtin_fabsf(value) < __FLT_MIN__ ? __builtin_copysignf(0, value) : value;
}

template <class T>
static T to_integer(f64 value) {
  constexpr bool is_signed = T(-1) < 0;
  constexpr T most = ~0ULL >> (64 - 8 * sizeof(T) + is_signed), least = ~most;
  if (value != value) return sizeof(T) == 8 ? T(1ULL << 63) : 0;
  return value >= f64(most) ? most : value <= f64(least) ? least : T(value);
}

// The rounding bits of SSE's control register.
enum Rounding : u32 { NEAREST = 0, DOWN = 1 << 13, UP = 2 << 13, TOWARDS_ZERO = 3 << 13 };

static inline void set_rounding(Rounding mode) {
  __builtin_ia32_ldmxcsr((__builtin_ia32_stmxcsr() & ~TOWARDS_ZERO) | mode);
}

// ---- Warps

INLINE u32 ballot(u32 lanes, bool vote) { return meet_warp(lanes, vote)->nonzero & lanes; }

static inline u32 lanes_that_match(u32 lanes, u64 value) {
  const Meeting* meeting = meet_warp(lanes, value);
  u32 matching = 0;
  for (u32 lane = 0; lane < WARP_SIZE; ++lane) {
    matching |= u32(meeting->values[lane] == value) << lane;
  }
  return matching & lanes & meeting->present;
}

template <class T, class Combine>
static T reduce_warp(u32 lanes, T value, Combine combine) {
  const Meeting* meeting = meet_warp(lanes, value);
  lanes &= meeting->present;
  T result = meeting->values[__builtin_ctz(lanes)];
  while (lanes &= lanes - 1) result = combine(result, meeting->values[__builtin_ctz(lanes)]);
  return result;
}

enum class Shuffle { UP, DOWN, BFLY, IDX };

// The lane that a shuffle reads, or -1 if that lies outside the lane's segment of the warp.
INLINE int source_lane(Shuffle mode, int lane, int operand, int bounds) {
  const int step = operand & 31, segment = bounds >> 8 & 31;
  const int first = lane & segment, limit = first | (bounds & 31 & ~segment);
  if (mode == Shuffle::UP) return lane - step >= limit ? lane - step : -1;
  const int source = mode == Shuffle::DOWN   ? lane + step
                     : mode == Shuffle::BFLY ? lane ^ step
                                             : first | (step & ~segment);
  return source <= limit ? source : -1;
}
