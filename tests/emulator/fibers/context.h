// Switches between stacks. On x86-64 that is a few instructions; elsewhere it uses ucontext.
#pragma once
#include <cstddef>

#ifdef __x86_64__

using Context = void*;  // the stack pointer, with the callee-saved registers on top

__attribute__((naked, noipa)) static void switch_context(Context* from, Context* to) {
  asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15;"
      "mov %rsp, (%rdi); mov (%rsi), %rsp;"
      "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

static void start_context(Context* context, char* stack, std::size_t size, void (*entry)()) {
  void** frame = reinterpret_cast<void**>(stack + size) - 8;  // six registers, entry, no caller
  frame[6] = reinterpret_cast<void*>(entry);
  frame[7] = nullptr;
  *context = frame;
}

#else
#include <ucontext.h>

using Context = ucontext_t;

static void switch_context(Context* from, Context* to) { swapcontext(from, to); }

static void start_context(Context* context, char* stack, std::size_t size, void (*entry)()) {
  getcontext(context);
  context->uc_stack = {stack, 0, size};
  context->uc_link = nullptr;
  makecontext(context, entry, 0);
}

#endif
