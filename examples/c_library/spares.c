#include "spares.h"

#include <math.h>

double spares_backorders(double pipeline, int stock) {
  /* E[max(X - s, 0)] = E[X] - s + E[max(s - X, 0)], and the last sum is finite. */
  double backorders = pipeline - stock;
  double probability = exp(-pipeline);
  for (int k = 0; k < stock; ++k) {
    backorders += (stock - k) * probability;
    probability *= pipeline / (k + 1);
  }
  return backorders;
}
