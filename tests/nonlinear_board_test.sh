#!/usr/bin/env bash
# Flies the figure of eight with a horizon of 15 on the emulated Cortex-M4F, along the desktop's loop.
# Prints what a step needs, and fails beyond 1.5 million instructions or 64 kB of RAM.
#   tests/nonlinear_board_test.sh PIPG
set -euo pipefail
pipg=$(realpath "$1")
cd "$(dirname "${BASH_SOURCE[0]}")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
problem=(tests/lib/codegen/nonlinear/loops/quadrotor_figure_eight.yaml --set horizon=15 --rounds 1 -q)

"$pipg" generate "${problem[@]}" -o "$work"
"$pipg" simulate "${problem[@]}" --steps 150 | sed -n 2,151p | cut -d, -f3-19 | sed 's/.*/{&},/' >"$work/samples.inc"

# In single precision it may call no helper for double arithmetic, and no allocator.
arm-none-eabi-gcc -pedantic -Wall -Wextra -Wdouble-promotion -Werror -O2 -mcpu=cortex-m4 \
  -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -c "$work/controller.c" -o "$work/controller.o"
if arm-none-eabi-nm "$work/controller.o" | grep -E ' [bBdDC] | U ' | grep -vE ' U (mem[a-z]+|(sqrt|fabs|sin|cos|atan2)f)$'; then
  echo "generated code has these globals or calls" >&2
  exit 1
fi
arm-none-eabi-size "$work/controller.o" | awk 'NR == 2 { print "nonlinear board: flash", $1, "bytes" }'

cat >"$work/driver.c" <<'END'
#include <math.h>
#include <stdint.h>
#include <stdio.h>

#include "controller.h"

#define TIMER ((volatile uint32_t*)0x40000000U)
enum { TIMER_CONTROL, TIMER_VALUE, TIMER_RELOAD };
enum { SAMPLES = 150, WATCHED_WORDS = 4096, UNUSED_STACK = 0x5A5A5A5A };

static const float samples[SAMPLES][CONTROLLER_STATES + CONTROLLER_INPUTS] = {
#include "samples.inc"
};
static controller_solver solver;

static int fly(int prepares) {
  volatile uint32_t* top;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (int i = 1; i <= WATCHED_WORDS; ++i) top[-i] = UNUSED_STACK;
  uint32_t worst = 0;
  uint32_t sum = 0;
  int failures = 0;
  controller_init(&solver);
  for (int k = 0; k < SAMPLES; ++k) {
    float input[CONTROLLER_INPUTS];
    if (prepares) controller_prepare(&solver);
    const uint32_t before = TIMER[TIMER_VALUE];
    failures += controller_step(&solver, samples[k], input) != CONTROLLER_SOLVED;
    /* A tick takes 40 ns, and an instruction 32. */
    const uint32_t count = (before - TIMER[TIMER_VALUE]) * 5 / 4;
    if (count > worst) worst = count;
    sum += count;
    /* The rotors' range is 22. */
    for (int i = 0; i < CONTROLLER_INPUTS; ++i)
      failures += !(fabsf(input[i] - samples[k][CONTROLLER_STATES + i]) < 0.44f);
  }
  int depth = WATCHED_WORDS;
  while (top[-depth] == UNUSED_STACK) --depth;
  printf("nonlinear board%s: %lu instructions at the worst, %lu in the mean; RAM %u bytes, stack %d\n",
         prepares ? ", after prepare" : "", worst, sum / SAMPLES, sizeof solver, 4 * depth);
  return failures == 0 && worst <= 1500000 && sizeof solver + 4 * depth <= 64000;
}

int main(void) {
  TIMER[TIMER_RELOAD] = UINT32_MAX;
  TIMER[TIMER_CONTROL] = 1;
  puts(fly(0) && fly(1) ? "passed" : "failed");
  return 0;
}
END
timeout 120 examples/board/run.sh "$work/controller.o" "$work/driver.c" </dev/null | tee "$work/report"
grep -q '^passed' "$work/report"
