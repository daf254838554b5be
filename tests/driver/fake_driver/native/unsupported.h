// Defines a call as one that fails by name, unless another file has a definition for it.
// There are over a thousand, which take g++ a second as functions, and no time as assembly.
#pragma once

#define UNSUPPORTED(call)                                                  \
  asm(".section .rodata; 1: .string \"" #call "\"; .text;"                 \
      ".weak " #call "; .type " #call ", @function;"                       \
      #call ": lea 1b(%rip), %rdi; jmp fake_unsupported@PLT");
