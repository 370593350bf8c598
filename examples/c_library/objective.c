/* Wraps the library in intfill's default signature. */
#include <stddef.h>
#include <stdint.h>

#include "spares.h"

/* Mean units in repair, in the order of the variables in problem.toml. */
static const double PIPELINE[] = {1.2, 4.0, 0.6, 2.5, 7.5, 1.8};

double total_backorders(const int64_t* x, size_t n, void* data) {
  (void)data;
  double total = 0;
  for (size_t i = 0; i < n; ++i) total += spares_backorders(PIPELINE[i], (int)x[i]);
  return total;
}
