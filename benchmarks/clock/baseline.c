/* The annealing that somebody with a compiled objective would write. It cools geometrically over
 * its whole budget, from a third of the mean size of its first 32 moves to a hundredth of that. */
#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { kMostVariables = 8192, kMostRows = 8, kFirstMoves = 32 };
enum Moves { kStep, kAnyValue, kSwap, kReversal, kExchange };

typedef struct {
  double (*fun)(const int64_t*, size_t, void*);
  double (*delta)(const int64_t*, size_t, size_t, int64_t, void*); /* may be null, as may on_move */
  void (*on_move)(const int64_t*, size_t, size_t, int64_t, void*);
  size_t n;
  int64_t low;
  int64_t high;
  int64_t moves;
  size_t rows; /* of weights * x <= limits; kExchange keeps the sum at limits[0] instead */
  const double* weights; /* by columns */
  const double* limits;
} Task;

static uint64_t bits(uint64_t* state) {
  const __uint128_t product =
      (__uint128_t)(*state += 0xa0761d6478bd642f) * (*state ^ 0xe7037ed1a0b428db);
  return (uint64_t)(product >> 64) ^ (uint64_t)product;
}
static size_t below(uint64_t* state, size_t count) { return (bits(state) >> 32) * count >> 32; }

static void draw_start(const Task* t, int64_t* x, double* loads, uint64_t* random) {
  for (size_t i = 0; i < t->n; ++i) {
    x[i] = t->low + (int64_t)below(random, t->high - t->low + 1);
    if (t->moves >= kSwap) {
      const size_t j = below(random, i + 1);
      x[i] = x[j];
      x[j] = t->moves == kExchange ? (double)i < t->limits[0] : (int64_t)i;
    }
    for (size_t r = 0; r < t->rows; ++r) {
      if (loads[r] + t->weights[i * t->rows + r] > t->limits[r]) x[i] = 0;
    }
    for (size_t r = 0; r < t->rows; ++r) loads[r] += t->weights[i * t->rows + r] * (double)x[i];
  }
}

static inline void set(const Task* t, int64_t* x, size_t i, int64_t value, void* data) {
  const int64_t old = x[i];
  x[i] = value;
  if (t->on_move) t->on_move(x, t->n, i, old, data);
}

/* Swaps places i and j, and for a reversal those between them. With delta it gives the change. */
static double rearrange(const Task* t, int64_t* x, size_t i, size_t j, int measured, void* data) {
  double sum = 0;
  do {
    const int64_t first = x[i];
    if (measured) sum += t->delta(x, t->n, i, x[j], data);
    set(t, x, i, x[j], data);
    if (measured) sum += t->delta(x, t->n, j, first, data);
    set(t, x, j, first, data);
  } while (t->moves == kReversal && ++i < --j);
  return sum;
}

/* Whether the rows hold if x[i] changes by `step`, and any other x[j] by the opposite. */
static inline int fits(const Task* t, const double* loads, size_t i, size_t j, int64_t step,
                       double* changes) {
  int all = 1;
  for (size_t r = 0; r < t->rows; ++r) {
    changes[r] =
        (double)step * (t->weights[i * t->rows + r] - (j != i ? t->weights[j * t->rows + r] : 0));
    all &= loads[r] + changes[r] <= t->limits[r];
  }
  return all;
}

/* Gives the lowest value that it has seen. */
double anneal(const Task* t, void* data, uint64_t budget, uint64_t random) {
  int64_t x[kMostVariables];
  double loads[kMostRows] = {0};
  double changes[kMostRows];
  const size_t n = t->n;
  random = bits(&random);
  draw_start(t, x, loads, &random);
  double f = t->fun(x, n, data);
  double best = f;
  double sizes = 0;
  double temperature = 0;
  const double cooling = pow(0.01, 1 / fmax((double)budget - kFirstMoves, 1));
  for (uint64_t k = 1; k < budget; ++k, temperature *= cooling) {
    size_t i = below(&random, n);
    size_t j = i;
    const int64_t old = x[i];
    int64_t value = old;
    double rise = 0;
    int exchanges = t->moves >= kSwap;
    if (t->rows > 0) exchanges = bits(&random) >> 63 && x[i] != x[j = below(&random, n)];
    if (!exchanges) j = i;
    if (exchanges) {
      while (x[i] == x[j]) j = below(&random, n);
      if (!fits(t, loads, i, j, x[j] - x[i], changes)) continue;
      const size_t low = i < j ? i : j;
      j += i - low;
      i = low;
      rise = rearrange(t, x, i, j, t->delta != NULL, data);
    } else {
      if (t->moves == kAnyValue) {
        value = t->low + (int64_t)below(&random, t->high - t->low);
        value += value >= old;
      } else {
        value += old == t->low || (old < t->high && bits(&random) >> 63) ? 1 : -1;
      }
      if (!fits(t, loads, i, i, value - old, changes)) continue;
      if (t->delta) rise = t->delta(x, n, i, value, data);
      if (!t->delta) x[i] = value;
    }
    if (!t->delta) rise = t->fun(x, n, data) - f;
    if (sizes == 0 || k <= kFirstMoves) temperature = (sizes += fabs(rise)) / (double)k / 3;
    const int accepted =
        rise <= 0 || (rise < 20 * temperature &&
                      (double)(int64_t)(bits(&random) >> 11) * 0x1p-53 < exp(-rise / temperature));
    if (accepted) {
      best = fmin(best, f += rise);
      if (j == i && t->delta) set(t, x, i, value, data);
      for (size_t r = 0; r < t->rows; ++r) loads[r] += changes[r];
    } else if (j != i) {
      rearrange(t, x, i, j, 0, data);
    } else {
      x[i] = old;
    }
  }
  return best;
}

/* The mean of that over rows of data, which are `stride` bytes apart. */
double anneal_rows(const Task* t, char* data, size_t stride, size_t rows, uint64_t budget,
                   uint64_t seed) {
  double sum = 0;
  for (size_t j = 0; j < rows; ++j) sum += anneal(t, data + j * stride, budget, seed * rows + j);
  return sum / (double)rows;
}

/* Only calls the objective: it changes one variable, and keeps the lowest value. */
double bare_rows(const Task* t, char* data, size_t stride, size_t rows, uint64_t budget) {
  int64_t x[kMostVariables];
  double sum = 0;
  for (size_t j = 0; j < rows; ++j) {
    double best = DBL_MAX;
    for (size_t i = 0; i < t->n; ++i) x[i] = t->low;
    for (size_t k = 0, i = 0; k < budget; ++k, i = i + 1 < t->n ? i + 1 : 0) {
      x[i] = x[i] < t->high ? x[i] + 1 : t->low;
      best = fmin(best, t->fun(x, t->n, data + j * stride));
    }
    sum += best;
  }
  return sum / (double)rows;
}

/* Nested loops over a box of two variables. */
double nested_rows(const Task* t, char* data, size_t stride, size_t rows) {
  double sum = 0;
  for (size_t j = 0; j < rows; ++j) {
    double best = DBL_MAX;
    int64_t x[2];
    for (x[0] = t->low; x[0] <= t->high; ++x[0]) {
      for (x[1] = t->low; x[1] <= t->high; ++x[1])
        best = fmin(best, t->fun(x, 2, data + j * stride));
    }
    sum += best;
  }
  return sum / (double)rows;
}
